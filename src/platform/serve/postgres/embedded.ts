import { join } from "node:path";
import { present } from "../../../lib/collections.ts";
import { type Connection, withConnection } from "../../../postgres/connection.ts";
import { connector } from "../../../postgres/drivers.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { freePort, LOOPBACK } from "../ports.ts";
import type { LocalState } from "../state.ts";
import { dataFolderIn, type PostgresOptions, type RunningPostgres, startPostgres } from "./cluster.ts";

/** What the app calls the embedded server. Its port can change between starts, and stored data sources cannot. */
export const EMBEDDED_HOST = "embedded.localhost";
export const SAMPLE_ROLE = "hr";
export const SAMPLE_DATABASES = { test: "hr_test", prod: "hr_prod" };

export const METADATA_DATABASE = "railyard";

export interface Embedded extends RunningPostgres {
  port: number;
  /** Of the metadata database. */
  url: string;
}

const clusterIn = (directory: string): string => join(directory, "postgres");

/** Where the embedded PostgreSQL keeps its data, in Railyard's own folder. */
export const embeddedDataFolder = (directory: string): string => dataFolderIn(clusterIn(directory));

/** Starts PostgreSQL with the metadata and sample databases. `directory` is Railyard's own folder. */
export async function startEmbedded(
  state: LocalState,
  { directory, ...options }: Pick<PostgresOptions, "bin" | "directory" | "settings">,
): Promise<Embedded> {
  const port = (await freePort(state.postgresPort)) ?? present(await freePort());
  const password = state.postgresPassword;
  const postgres = await startPostgres({ ...options, directory: clusterIn(directory), port, password });
  try {
    await createDatabases(port, state);
  } catch (error) {
    await postgres.stop();
    throw error;
  }
  return { ...postgres, port, url: `postgres://postgres:${password}@${EMBEDDED_HOST}/${METADATA_DATABASE}` };
}

function createDatabases(port: number, state: LocalState): Promise<void> {
  const endpoint = {
    host: LOOPBACK,
    port,
    user: "postgres",
    password: state.postgresPassword,
    database: "postgres",
    tls: false,
  };
  return withConnection(connector()(endpoint), async (connection) => {
    await createDatabaseIfMissing(connection, METADATA_DATABASE, "postgres");
    await connection.query(`REVOKE CONNECT ON DATABASE ${METADATA_DATABASE} FROM PUBLIC`);
    if (state.sampleDone !== undefined) return;
    // The rights of a Neon project's owner, and no more.
    const rights = `LOGIN CREATEDB CREATEROLE PASSWORD ${quoteLiteral(state.samplePassword)}`;
    const roles = await connection.query("SELECT FROM pg_roles WHERE rolname = $1", [SAMPLE_ROLE]);
    if (roles.length === 0) await connection.query(`CREATE ROLE ${SAMPLE_ROLE} ${rights}`);
    for (const name of Object.values(SAMPLE_DATABASES)) await createDatabaseIfMissing(connection, name, SAMPLE_ROLE);
  });
}

async function createDatabaseIfMissing(connection: Connection, name: string, owner: string): Promise<void> {
  const databases = await connection.query("SELECT FROM pg_database WHERE datname = $1", [name]);
  if (databases.length === 0) await connection.query(`CREATE DATABASE ${name} OWNER ${owner}`);
}
