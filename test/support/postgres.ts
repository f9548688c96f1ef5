import pLimit from "p-limit";
import pg from "pg";
import { inject } from "vitest";
import { POSTGRES_PASSWORD } from "./server.ts";

/** What global-setup.ts has started. */
export const world = inject("world");

export const uniqueId = (prefix = "t") => `${prefix}${crypto.randomUUID().slice(0, 8)}`;

/** A session of the test's own, which does not go through the code under test. */
export async function openSession(port, database) {
  const client = new pg.Client({
    host: "127.0.0.1",
    port,
    database,
    user: "postgres",
    password: POSTGRES_PASSWORD,
    application_name: "the-app",
  });
  client.on("error", () => {});
  await client.connect();
  return client;
}

/** The rows of the last statement, as arrays. */
export async function sql(port, database, text) {
  const client = await openSession(port, database);
  try {
    return [await client.query({ text, rowMode: "array" })].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

const SHARED_CLUSTERS = new Map([
  [world.ports.embedded, world.installations.newest],
  [world.ports.newest, world.installations.newest],
  [world.ports.oldest, world.installations.oldest],
]);

const maintenanceSessions = new Map();
const oneAtATime = pLimit(1);

/** Runs one statement in the database `postgres`. New sessions are costly, so a shared cluster's stays open. */
async function onCluster(port, text) {
  if (!SHARED_CLUSTERS.has(port)) return sql(port, "postgres", text);
  if (!maintenanceSessions.has(port)) maintenanceSessions.set(port, openSession(port, "postgres"));
  const session = await maintenanceSessions.get(port);
  return (await oneAtATime(() => session.query({ text, rowMode: "array" }))).rows;
}

const toDrop = new Set();

export async function createDatabase(port, setup = "", { id = uniqueId("db"), options = "" } = {}) {
  // From 15 on, the default is to copy block by block through the log, which takes three times as long.
  const strategy = SHARED_CLUSTERS.get(port)?.major >= 15 ? "STRATEGY FILE_COPY" : "";
  await onCluster(port, `CREATE DATABASE "${id}" ${options} ${strategy}`);
  const value = async (text) => (await sql(port, id, text))[0]?.[0];
  /** It is called when the test file ends. A file that makes hundreds of databases calls it sooner. */
  async function drop() {
    toDrop.delete(drop);
    await onCluster(port, `DROP DATABASE IF EXISTS "${id}" WITH (FORCE)`);
  }
  const database = {
    id,
    port,
    sql: (text) => sql(port, id, text),
    value,
    session: () => openSession(port, id),
    tables: () =>
      value(
        "SELECT coalesce(string_agg(tablename, ',' ORDER BY tablename), '') FROM pg_tables WHERE schemaname = 'public'",
      ),
    /** Whether a statement that contains `text` is running. */
    async isRunning(text) {
      const running = `SELECT FROM pg_stat_activity WHERE datname = ${pg.escapeLiteral(id)} AND state = 'active'
        AND strpos(query, ${pg.escapeLiteral(text)}) > 0`;
      return (await onCluster(port, running)).length > 0;
    },
    drop,
  };
  if (SHARED_CLUSTERS.has(port)) toDrop.add(drop);
  if (setup) await database.sql(setup);
  return database;
}

export async function dropDatabases() {
  for (const drop of toDrop) await drop();
}

export const metadata = (text) => sql(world.ports.embedded, "railyard", text);
