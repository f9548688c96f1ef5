import pg from "pg";
import { inject } from "vitest";
import { POSTGRES_PASSWORD } from "./server.ts";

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

export async function createDatabase(port, setup = "", { id = uniqueId("db"), options = "" } = {}) {
  await sql(port, "postgres", `CREATE DATABASE "${id}" ${options}`);
  if (setup) await sql(port, id, setup);
  const value = async (text) => (await sql(port, id, text))[0]?.[0];
  return {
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
    isRunning: (text) =>
      value(`SELECT count(*) > 0 FROM pg_stat_activity
             WHERE datname = current_database() AND pid <> pg_backend_pid() AND state = 'active' AND strpos(query, '${text}') > 0`),
  };
}

export const metadata = (text) => sql(world.ports.embedded, "railyard", text);
