import { cpSync, readFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { messageOf } from "../../lib/errors.ts";
import { log, setLogLevel } from "../../lib/log.ts";
import type { Connect } from "../../postgres/connection.ts";
import { connector } from "../../postgres/drivers.ts";
import { readSettings, type Settings, type Variables } from "../settings.ts";
import { ROOT, SAMPLE_FILES } from "./files.ts";
import { greeting } from "./greeting.ts";
import { claimWithSecret, prepareMetadata, withMetadata } from "./metadata.ts";
import { freePort, LOOPBACK } from "./ports.ts";
import { EMBEDDED_HOST, startEmbedded } from "./postgres/embedded.ts";
import { createSample } from "./sample.ts";
import { type Lifetime, stopOnExit } from "./shutdown.ts";
import { openState } from "./state.ts";

export interface ServeOptions {
  port?: string;
  hostname?: string;
  dataDir?: string;
  /** Only with the embedded PostgreSQL. */
  sample: boolean;
}

export interface Site {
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
  start(site: Site): Promise<{ url: string; stop(): Promise<void> }>;
}

/** Starts PostgreSQL if none is named, migrates it, and has `host` serve until a signal comes. It exits the process itself. */
export async function serve(host: Host, options: ServeOptions): Promise<void> {
  const lifetime = stopOnExit();
  await start(host, options, lifetime).catch((error: unknown) =>
    lifetime.shutDown(`Railyard did not start. ${messageOf(error)}`),
  );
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

async function start(host: Host, options: ServeOptions, { own, shutDown }: Lifetime): Promise<void> {
  const { env } = process;
  const hostname = options.hostname || LOOPBACK;
  const port = await checkedPort(options.port || env.PORT || "8787", hostname);
  const directory = resolve(options.dataDir || env.RAILYARD_DATA_DIR || ".railyard");
  const { state, save } = openState(directory);
  if (!options.sample) state.sampleDone ??= false;

  const embedded = env.DATABASE_URL ? undefined : await own(startEmbedded(directory, state));
  embedded?.process.once("exit", () =>
    shutDown(`PostgreSQL has stopped. Its log is in ${join(directory, "postgres")}.`),
  );
  if (embedded) save({ postgresPort: embedded.port });
  const variables = {
    DATABASE_URL: embedded?.url ?? env.DATABASE_URL,
    RAILYARD_SECRET: env.RAILYARD_SECRET || state.secret,
    RAILYARD_LOG_LEVEL: env.RAILYARD_LOG_LEVEL ?? "",
  };
  const settings = readSettings(variables);
  setLogLevel(settings.logLevel);
  if (!embedded && env.RAILYARD_DATABASE_CA) settings.metadata.ca = readFileSync(env.RAILYARD_DATABASE_CA, "utf8");
  const connect = connector({ aliases: embedded && { [EMBEDDED_HOST]: embedded.port } });
  const site = { hostname, port, directory, variables, settings, connect, embeddedPort: embedded?.port };

  const admin = {
    email: env.RAILYARD_ADMIN_EMAIL || "admin@example.com",
    password: env.RAILYARD_ADMIN_PASSWORD || state.adminPassword,
  };
  await withMetadata(connect, settings.metadata, async (connection, store) => {
    if (await prepareMetadata(connection, store, admin))
      save({ admin: { email: admin.email, generated: !env.RAILYARD_ADMIN_PASSWORD } });
    if (await claimWithSecret(store, settings.secret, { replace: Boolean(env.RAILYARD_SECRET) })) return;
    if (!env.RAILYARD_SECRET)
      throw new Error(
        "The metadata database is used with another secret than the one generated here. Set RAILYARD_SECRET to that one.",
      );
    log("warn", "RAILYARD_SECRET has changed: tokens have ended, and stored passwords must be entered again");
  });

  const sample =
    embedded && state.sampleDone !== false ? { folder: sampleFolder(directory), port: embedded.port } : undefined;
  if (sample && !state.sampleDone) {
    console.log(`Making the sample project, and rolling ${sample.folder} out to it...`);
    // On a port of its own, so that whoever sees /healthz answer finds the sample complete.
    const quiet = {
      variables: { ...variables, RAILYARD_LOG_LEVEL: "warn" },
      settings: { ...settings, logLevel: "warn" as const },
    };
    const first = await host.start({ ...site, ...quiet, hostname: LOOPBACK, port: 0 });
    await createSample(first.url, admin, { password: state.samplePassword, folder: sample.folder }).finally(first.stop);
    save({ sampleDone: true });
  }

  const { url } = await own(host.start(site));
  console.log(greeting({ url, runtime: host.name, directory, state, sample }));
}

/** Where a newcomer can add a file: in the checkout, or else in a copy. */
function sampleFolder(directory: string): string {
  if (resolve(ROOT) === process.cwd()) return "examples/hr/migrations";
  cpSync(SAMPLE_FILES, join(directory, "sample"), { recursive: true, force: false });
  return relative(".", join(directory, "sample"));
}
