import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { startWorker } from "../../scripts/workerd/worker.ts";
import { createClient } from "../../src/api/client.ts";
import { CLI, ROOT } from "../../src/platform/serve/files.ts";
import { prepareMetadata, withMetadata } from "../../src/platform/serve/metadata.ts";
import { reapOnExit } from "../../src/platform/serve/reaper.ts";
import { readSettings } from "../../src/platform/settings.ts";
import { connector } from "../../src/postgres/drivers.ts";

export const POSTGRES_PASSWORD = "target-password-3141";
export const ADMIN = { email: "admin@example.com", password: "admin-password-2718" };
export const SECRET = "a secret of more than thirty-two characters";

/** For a child process: the server and wrangler are megabytes of code, which Node would compile at each start. */
export const COMPILE_CACHE = { NODE_COMPILE_CACHE: join(ROOT, "node_modules/.cache/compiled") };

/** How each runs a script. Node is the machine's own, which is the oldest at hand. */
export const RUNTIMES = {
  node: [process.env.npm_node_execpath ?? process.execPath],
  bun: [join(ROOT, "node_modules/.bin/bun")],
  deno: [join(ROOT, "node_modules/.bin/deno"), "run", "--allow-all"],
};

/** Runs a command that serves, until its greeting. Only `stop` and the end of the tests stop it. */
export async function startProcess([program, ...args], { env, cwd = ROOT, log }) {
  const quiet = { DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1", NO_COLOR: "1" };
  const child = spawn(program, args, {
    cwd,
    env: { PATH: process.env.PATH, ...quiet, ...COMPILE_CACHE, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  reapOnExit(child, "KILL");
  const closed = once(child, "close");
  let greeting = "";
  await new Promise((resolve, reject) => {
    closed.then(() => reject(new Error(greeting)), reject);
    for (const input of [child.stdout, child.stderr])
      createInterface({ input }).on("line", (line) => {
        if (greeting.includes("Ctrl-C")) return log(line);
        greeting += `${line}\n`;
        if (line.includes("Ctrl-C")) resolve();
      });
  });
  return {
    greeting,
    url: /running at (\S+),/.exec(greeting)[1],
    stop(signal = "SIGKILL") {
      child.kill(signal);
      return closed;
    },
  };
}

/** The server on a migrated metadata database, with an admin's token. `stop` leaves it no chance to finish anything. */
export async function startServer({
  runtime = process.env.TEST_RUNTIME ?? "workerd",
  directory,
  variables,
  embeddedPort,
  port = 0,
  wrapper = undefined,
  log = console.error,
}) {
  const allVariables = { RAILYARD_SECRET: SECRET, RAILYARD_LOG_LEVEL: "error", ...variables };
  const direct = {
    ...allVariables,
    DATABASE_URL: allVariables.DATABASE_URL.replace("embedded.localhost", `127.0.0.1:${embeddedPort}`),
  };
  let server;
  if (runtime === "workerd") {
    await withMetadata(connector(), readSettings(direct).metadata, (connection, store) =>
      prepareMetadata(connection, store, ADMIN),
    );
    server = await startWorker({ port, directory, variables: allVariables, wrapper, log });
  } else {
    const env = {
      ...direct,
      PORT: String(port),
      RAILYARD_DATA_DIR: directory,
      RAILYARD_ADMIN_PASSWORD: ADMIN.password,
    };
    server = await startProcess([...RUNTIMES[runtime], CLI, "serve"], { env, log });
  }
  const { token } = await createClient({ url: server.url })("AuthService/Login", ADMIN);
  return { ...server, token };
}
