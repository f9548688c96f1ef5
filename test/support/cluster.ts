import { createHash, createHmac, pbkdf2Sync } from "node:crypto";
import pg from "pg";
import { freePort } from "../../src/platform/serve/ports.ts";
import { startPostgres } from "../../src/platform/serve/postgres/cluster.ts";
import { POSTGRES_PASSWORD } from "./server.ts";

/** For a cluster that is thrown away. None of them changes what a session sees. */
export const quickSettings = ({ major }) => ({
  fsync: "off",
  full_page_writes: "off",
  // It would visit each of the databases that the tests leave behind.
  autovacuum: "off",
  jit: "off",
  // Each DROP DATABASE goes through all of them.
  shared_buffers: "32MB",
  bgwriter_lru_maxpages: "0",
  checkpoint_flush_after: "0",
  wal_init_zero: "off",
  ...(major >= 16 && { scram_iterations: "1" }),
  ...(major >= 18 && { io_method: "sync" }),
});

/** SCRAM stretches the password 4,096 times at each login, which is a third of a session's cost. This makes it once. */
export async function cheapenLogin(port) {
  const salt = Buffer.from("the tests' salt");
  const salted = pbkdf2Sync(POSTGRES_PASSWORD, salt, 1, 32, "sha256");
  const keyFor = (side) => createHmac("sha256", salted).update(`${side} Key`).digest();
  const storedKey = createHash("sha256").update(keyFor("Client")).digest("base64");
  const verifier = `SCRAM-SHA-256$1:${salt.toString("base64")}$${storedKey}:${keyFor("Server").toString("base64")}`;
  const client = new pg.Client({ host: "127.0.0.1", port, user: "postgres", password: POSTGRES_PASSWORD });
  await client.connect();
  await client.query(`ALTER ROLE postgres PASSWORD '${verifier}'`);
  await client.end();
}

/** A target server. By default it asks for SCRAM, as most do. */
export async function startCluster(installation, directory, { auth = "scram-sha-256", settings = {} } = {}) {
  const port = await freePort();
  const { stop } = await startPostgres({
    bin: installation.bin,
    directory,
    port,
    password: POSTGRES_PASSWORD,
    auth,
    settings: { ...quickSettings(installation), ...settings },
  });
  await cheapenLogin(port);
  return { port, stop };
}
