import { cpSync, readFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { messageOf } from "../../lib/errors.ts";
import { log, setLogLevel } from "../../lib/log.ts";
import type { Connect } from "../../postgres/connection.ts";
import { connector } from "../../postgres/drivers.ts";
import type { Store } from "../../store/store.ts";
import { readSettings, type Settings, type Variables } from "../settings.ts";
import { ROOT, SAMPLE_FILES } from "./files.ts";
import { greeting } from "./greeting.ts";
import { type Admin, checkSecretMark, firstAdmin, prepareMetadata, withMetadata } from "./metadata.ts";
import { freePort, LOOPBACK } from "./ports.ts";
import { EMBEDDED_HOST, type Embedded, embeddedDataFolder, startEmbedded } from "./postgres/embedded.ts";
import { chooseInstallation, describeInstallation, sourcesIn } from "./postgres/installation.ts";
import { createSample, type Sample } from "./sample.ts";
import { type Lifetime, stopOnExit } from "./shutdown.ts";
import { type LocalState, openState } from "./state.ts";

export interface ServeOptions {
  port?: string;
  hostname?: string;
  dataDir?: string;
  /** Only with the embedded PostgreSQL. */
  sample: boolean;
}

export interface HostOptions {
  hostname: string;
  /** 0 for any. */
  port: number;
  directory: string;
  variables: Variables;
  settings: Settings;
  connect: Connect;
  embeddedPort: number | undefined;
}

/** What runs the app: workerd, or this process. */
export interface Host {
  name: string;
  start(options: HostOptions): Promise<{ url: string; stop(): Promise<void> }>;
}

const { env } = process;

/** Starts PostgreSQL if none is named, migrates it, and has `host` serve until a signal comes. It exits the process itself. */
export async function serve(host: Host, options: ServeOptions): Promise<void> {
  const lifetime = stopOnExit();
  await start(host, options, lifetime).catch((error: unknown) =>
    lifetime.shutDown(`Railyard did not start. ${messageOf(error)}`),
  );
}

async function start(host: Host, options: ServeOptions, { stopAtExit, shutDown }: Lifetime): Promise<void> {
  const hostname = options.hostname || LOOPBACK;
  const port = await checkedPort(options.port || env.PORT || "8787", hostname);
  const directory = resolve(options.dataDir || env.RAILYARD_DATA_DIR || ".railyard");
  // Before anything is written, so that a folder which nothing here can open stays as it is.
  const installation = env.DATABASE_URL ? undefined : chooseInstallation(embeddedDataFolder(directory), sourcesIn(env));
  const { state, save } = openState(directory);
  if (!options.sample) state.sampleDone ??= false;

  let embedded: Embedded | undefined;
  if (installation) {
    console.log(describeInstallation(installation));
    // The driver would apply these settings, which are meant for the user's psql, to the metadata's sessions.
    delete env.PGOPTIONS;
    embedded = await stopAtExit(startEmbedded(state, { directory, bin: installation.bin }));
    embedded.process.once("exit", () =>
      shutDown(`PostgreSQL has stopped. Its log is in ${join(directory, "postgres")}.`),
    );
    save({ postgresPort: embedded.port });
  }
  const hostOptions = { hostname, port, directory, ...configuration(state, embedded) };
  const { connect, settings } = hostOptions;
  setLogLevel(settings.logLevel);

  const admin = firstAdmin(env, state);
  await withMetadata(connect, settings.metadata, async (connection, store) => {
    const { createdAdmin } = await prepareMetadata(connection, store, admin);
    if (createdAdmin) save({ admin: { email: admin.email, generated: !env.RAILYARD_ADMIN_PASSWORD } });
    await checkSecret(store, settings.secret);
  });

  let sample: Sample | undefined;
  if (embedded && state.sampleDone !== false) {
    const { port, scratchLogin } = embedded;
    sample = { folder: sampleFolder(directory), port, password: state.samplePassword, scratchLogin };
    if (!state.sampleDone) {
      await setUpSample(host, hostOptions, admin, sample);
      save({ sampleDone: true });
    }
  }

  const { url } = await stopAtExit(host.start(hostOptions));
  console.log(greeting({ url, runtime: host.name, directory, state, sample }));
}

async function checkedPort(text: string, hostname: string): Promise<number> {
  const port = Number(text);
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw new Error(`The port is ${text}. Set PORT to a number up to 65535.`);
  if (!(await freePort(port, hostname)))
    throw new Error(
      `Port ${port} is in use, or ${hostname} is not this machine. Stop what listens there, or set PORT to another.`,
    );
  return port;
}

function configuration(
  state: LocalState,
  embedded: Embedded | undefined,
): Omit<HostOptions, "hostname" | "port" | "directory"> {
  const variables = {
    DATABASE_URL: embedded?.url ?? env.DATABASE_URL,
    RAILYARD_SECRET: env.RAILYARD_SECRET || state.secret,
    RAILYARD_LOG_LEVEL: env.RAILYARD_LOG_LEVEL ?? "",
  };
  const settings = readSettings(variables);
  if (!embedded && env.RAILYARD_DATABASE_CA) settings.metadata.ca = readFileSync(env.RAILYARD_DATABASE_CA, "utf8");
  const connect = connector({ aliases: embedded && { [EMBEDDED_HOST]: embedded.port } });
  return { variables, settings, connect, embeddedPort: embedded?.port };
}

/** A secret that the user has set may replace the metadata database's. A generated one may not. */
async function checkSecret(store: Store, secret: string): Promise<void> {
  const isSetByUser = Boolean(env.RAILYARD_SECRET);
  const { matches } = await checkSecretMark(store, secret, { replace: isSetByUser });
  if (matches) return;
  if (!isSetByUser)
    throw new Error(
      "The metadata database is used with another secret than the one generated here. Set RAILYARD_SECRET to that one.",
    );
  log("warn", "RAILYARD_SECRET has changed: tokens have ended, and stored passwords must be entered again");
}

/** Uses a server on a port of its own, so that the sample is complete by the time /healthz answers on the real one. */
async function setUpSample(host: Host, options: HostOptions, admin: Admin, sample: Sample): Promise<void> {
  console.log(`Making the sample project, and rolling ${sample.folder} out to it...`);
  const server = await host.start({
    ...options,
    hostname: LOOPBACK,
    port: 0,
    variables: { ...options.variables, RAILYARD_LOG_LEVEL: "warn" },
    settings: { ...options.settings, logLevel: "warn" },
  });
  await createSample(server.url, admin, sample).finally(server.stop);
}

/** Where a newcomer can add a file: in the checkout, or else in a copy. */
function sampleFolder(directory: string): string {
  if (resolve(ROOT) === process.cwd()) return "examples/hr/migrations";
  cpSync(SAMPLE_FILES, join(directory, "sample"), { recursive: true, force: false });
  return relative(".", join(directory, "sample"));
}
