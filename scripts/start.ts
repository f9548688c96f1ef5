import { join, resolve } from "node:path";
import { messageOf } from "../src/errors.ts";
import { build } from "./build.ts";
import { SAMPLE_DATABASES, SAMPLE_ROLE, startEmbedded } from "./local/embedded.ts";
import { type Admin, prepareMetadata } from "./local/metadata.ts";
import { freePort, LOOPBACK } from "./local/ports.ts";
import { reapChildrenOnExit } from "./local/reaper.ts";
import { createSample, SAMPLE_ROLLOUT } from "./local/sample.ts";
import { stopOnExit } from "./local/shutdown.ts";
import { type LocalState, openState } from "./local/state.ts";
import { startWorker, type WorkerOptions } from "./local/worker.ts";

const { env } = process;
const { own, shutDown } = stopOnExit();

async function start(): Promise<void> {
  const port = Number(env.PORT || 8787);
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw new Error(`PORT is ${env.PORT}. Set it to a number up to 65535.`);
  if (!(await freePort(port)))
    throw new Error(`Port ${port} is in use. Stop what listens there, or set PORT to another.`);
  const directory = resolve(env.RAILYARD_DATA_DIR || ".railyard");
  const { state, save } = openState(directory);
  reapChildrenOnExit();

  const [embedded] = await Promise.all([env.DATABASE_URL ? undefined : own(startEmbedded(directory, state)), build()]);
  embedded?.process.once("exit", () =>
    shutDown(`PostgreSQL has stopped. Its log is in ${join(directory, "postgres")}.`),
  );
  if (embedded) save({ postgresPort: embedded.port });
  const variables = {
    DATABASE_URL: env.DATABASE_URL,
    ...embedded?.variables,
    RAILYARD_SECRET: env.RAILYARD_SECRET || state.secret,
  };
  const options = { directory: join(directory, "workerd"), variables };

  const admin = {
    email: env.RAILYARD_ADMIN_EMAIL || "admin@example.com",
    password: env.RAILYARD_ADMIN_PASSWORD || state.adminPassword,
  };
  if (await prepareMetadata(variables, admin))
    save({ admin: { email: admin.email, generated: !env.RAILYARD_ADMIN_PASSWORD } });
  if (embedded && !state.sampleDone) {
    await makeSample(options, admin, state);
    save({ sampleDone: true });
  }

  const { url } = await own(startWorker({ ...options, port }));
  console.log(greeting(url, directory, state, embedded?.port));
}

/** On a port of its own, so that whoever sees /healthz answer finds the sample complete. */
async function makeSample(options: Omit<WorkerOptions, "port">, admin: Admin, state: LocalState): Promise<void> {
  console.log("Making the sample project, and rolling examples/hr out to it...");
  const worker = await startWorker({ ...options, port: 0 });
  try {
    await createSample(worker.url, admin, state.samplePassword);
  } finally {
    await worker.stop();
  }
}

function greeting(url: string, directory: string, state: LocalState, postgresPort: number | undefined): string {
  const email = state.admin?.email ?? "<email>";
  const password = state.admin?.generated
    ? `${state.adminPassword} (as first generated)`
    : "as it was set in RAILYARD_ADMIN_PASSWORD";
  const flags = SAMPLE_ROLLOUT.map(([flag, value]) => `${flag} ${value?.includes("*") ? `'${value}'` : value}`);
  const sample = `
  echo 'ALTER TABLE employees ADD COLUMN nickname text;' > examples/hr/migrations/005_nickname.sql
  npx railyard rollout ${flags.slice(0, 2).join(" ")} \\
    ${flags.slice(2).join(" ")}

The sample databases, ${Object.values(SAMPLE_DATABASES).join(" and ")}, are on ${LOOPBACK}:${postgresPort} for the role ${SAMPLE_ROLE}.
Its password is samplePassword in ${join(directory, "state.json")}.`;
  return `
Railyard is running at ${url}
  email     ${email}
  password  ${password}

Sign in to the console there, or try it from another terminal:
  npx railyard login --url ${url} --email ${email}${postgresPort ? sample : ""}

Ctrl-C stops it.`;
}

await start().catch((error: unknown) => shutDown(`Railyard did not start. ${messageOf(error)}`));
