import { join } from "node:path";
import { present } from "../../../lib/collections.ts";
import { withConnection } from "../../../postgres/connection.ts";
import { connector } from "../../../postgres/drivers.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { freePort, LOOPBACK } from "../ports.ts";
import type { LocalState } from "../state.ts";
import { type RunningPostgres, startPostgres } from "./cluster.ts";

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

/** PostgreSQL with the metadata and sample databases. */
export async function startEmbedded(
  directory: string,
  state: LocalState,
  settings?: Record<string, string>,
): Promise<Embedded> {
  const port = (await freePort(state.postgresPort)) ?? present(await freePort());
  const password = state.postgresPassword;
  const postgres = await startPostgres({ directory: join(directory, "postgres"), port, password, settings });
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
    const ensure = async (exists: string, create: string): Promise<void> => {
      if ((await connection.query(`SELECT FROM ${exists}`)).length === 0) await connection.query(create);
    };
    await ensure("pg_database WHERE datname = 'railyard'", "CREATE DATABASE railyard");
    await connection.query("REVOKE CONNECT ON DATABASE railyard FROM PUBLIC");
    if (state.sampleDone !== undefined) return;
    // The rights of a Neon project's owner, and no more.
    const rights = `LOGIN CREATEDB CREATEROLE PASSWORD ${quoteLiteral(state.samplePassword)}`;
    await ensure(`pg_roles WHERE rolname = '${SAMPLE_ROLE}'`, `CREATE ROLE ${SAMPLE_ROLE} ${rights}`);
    for (const name of Object.values(SAMPLE_DATABASES)) {
      await ensure(`pg_database WHERE datname = '${name}'`, `CREATE DATABASE ${name} OWNER ${SAMPLE_ROLE}`);
    }
  });
}
