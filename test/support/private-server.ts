import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort } from "../../scripts/local/ports.ts";
import { createDatabase, uniqueId, world } from "./postgres.ts";
import { startServer } from "./server.ts";

/** A Worker and a metadata database of the test's own, for one that restarts it or changes the whole workspace. */
export async function privateServer({ variables = () => ({}), stopWith = onTestFinished } = {}) {
  const database = await createDatabase(world.ports.embedded);
  const output = [];
  const options = {
    port: await freePort(),
    directory: join(world.directory, uniqueId("workerd")),
    variables: {
      ...world.variables,
      DATABASE_URL: world.variables.DATABASE_URL.replace(/railyard$/, database.id),
      ...variables(database),
    },
    log: (line) => output.push(line),
  };
  let running = await startServer(options);
  stopWith(() => running.stop());
  return {
    url: running.url,
    token: running.token,
    database,
    output,
    options,
    /** Miniflare kills workerd, with no chance to finish anything. */
    kill: () => running.stop(),
    async start(changes = {}) {
      running = await startServer({ ...options, ...changes });
    },
  };
}
