import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort } from "../../src/platform/serve/ports.ts";
import { METADATA_DATABASE } from "../../src/platform/serve/postgres/embedded.ts";
import { createDatabase, uniqueId, world } from "./postgres.ts";
import { startServer } from "./server.ts";

/** A server and a metadata database of the test's own, for one that restarts it or changes the whole workspace. */
export async function privateServer({
  runtime = undefined,
  wrapper = undefined,
  options: databaseOptions = "",
  setup = "",
  variables = () => ({}),
  stopWith = onTestFinished,
} = {}) {
  const database = await createDatabase(world.ports.embedded, setup, {
    id: uniqueId(METADATA_DATABASE),
    options: databaseOptions,
  });
  const output = [];
  const options = {
    runtime,
    wrapper,
    embeddedPort: world.ports.embedded,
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
    kill: () => running.stop(),
    async start(changes = {}) {
      running = await startServer({ ...options, ...changes });
    },
  };
}
