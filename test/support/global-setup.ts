import { join } from "node:path";
import { build } from "../../scripts/build.ts";
import { startProxy } from "../../scripts/workerd/proxy.ts";
import { startEmbedded } from "../../src/platform/serve/postgres/embedded.ts";
import { openState } from "../../src/platform/serve/state.ts";
import { cheapenLogin, quickSettings, startCluster } from "./cluster.ts";
import { findPrerequisites } from "./prerequisites.ts";
import { POSTGRES_PASSWORD, startServer } from "./server.ts";
import { placeForClusters, temporaryFolder } from "./temporary.ts";

/** One Worker and metadata database for all tests, and the newest and oldest PostgreSQL as targets. */
export default async function setup(project) {
  const [{ leftOut, ...prerequisites }] = await Promise.all([findPrerequisites(), build()]);
  const files = temporaryFolder();
  const clusters = temporaryFolder(placeForClusters());
  const directory = clusters.path;
  const { installations } = prerequisites;

  const state = { ...openState(directory).state, postgresPassword: POSTGRES_PASSWORD, sampleDone: true };
  const [embedded, newest, oldest] = await Promise.all([
    startEmbedded(state, { directory, bin: installations.newest.bin, settings: quickSettings(installations.newest) }),
    startCluster(installations.newest, join(directory, "newest")),
    startCluster(installations.oldest, join(directory, "oldest")),
  ]);
  await cheapenLogin(embedded.port);
  // A private server's metadata, in railyard<ID>, is pooled too, or each of its calls would start a session.
  const proxy = await startProxy(embedded.port, (database) => /^railyard[\da-f]*$/.test(database));
  const variables = { DATABASE_URL: embedded.url, ...proxy.variables };
  const server = await startServer({ directory: join(files.path, "workerd"), variables, embeddedPort: embedded.port });
  project.provide("world", {
    ...prerequisites,
    directory: files.path,
    clusterDirectory: clusters.path,
    ports: { embedded: embedded.port, newest: newest.port, oldest: oldest.port },
    variables,
    url: server.url,
    token: server.token,
  });

  return async () => {
    await server.stop();
    await Promise.all([proxy.stop(), embedded.stop(), newest.stop(), oldest.stop()]);
    await Promise.all([files.remove(), clusters.remove()]);
    if (leftOut.length > 0) console.warn(["These were left out:", ...leftOut].join("\n- "));
  };
}
