import { join } from "node:path";
import { sha256 } from "../../../lib/bytes.ts";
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

const SCRATCH_ROLE = "hr_scratch";

export const METADATA_DATABASE = "railyard";

export interface Login {
  username: string;
  password: string;
}

export interface Embedded extends RunningPostgres {
  port: number;
  /** Of the metadata database. */
  url: string;
  /** Makes the sample's scratch databases, on a version where the sample's own role must not. */
  scratchLogin: Login | undefined;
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
    const { scratchLogin } = await createDatabases(port, state);
    const url = `postgres://postgres:${password}@${EMBEDDED_HOST}/${METADATA_DATABASE}`;
    return { ...postgres, port, url, scratchLogin };
  } catch (error) {
    await postgres.stop();
    throw error;
  }
}

function createDatabases(port: number, state: LocalState): Promise<Pick<Embedded, "scratchLogin">> {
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
    const scratchLogin = await scratchLoginFor(connection, state);
    if (state.sampleDone === undefined) await createSampleDatabases(connection, state, scratchLogin);
    return { scratchLogin };
  });
}

/**
 * Scratch databases need a role with CREATEROLE. Before PostgreSQL 16, such a role can grant itself the server's files and
 * programs, and with them the metadata. So there it must not be the role that runs the sample's migrations.
 */
async function scratchLoginFor(connection: Connection, state: LocalState): Promise<Login | undefined> {
  const [server] = await connection.query<{ major: number }>(
    "SELECT current_setting('server_version_num')::int / 10000 AS major",
  );
  if (present(server).major >= 16) return undefined;
  return { username: SCRATCH_ROLE, password: await sha256(`${SCRATCH_ROLE} ${state.postgresPassword}`) };
}

async function createSampleDatabases(
  connection: Connection,
  state: LocalState,
  scratchLogin: Login | undefined,
): Promise<void> {
  // These are the rights of a Neon project's owner.
  const ownerRights = "CREATEDB CREATEROLE";
  const sampleLogin = { username: SAMPLE_ROLE, password: state.samplePassword };
  await createRoleIfMissing(connection, sampleLogin, scratchLogin ? "CREATEDB" : ownerRights);
  if (scratchLogin) await createRoleIfMissing(connection, scratchLogin, ownerRights);
  for (const name of Object.values(SAMPLE_DATABASES)) await createDatabaseIfMissing(connection, name, SAMPLE_ROLE);
}

async function createRoleIfMissing(
  connection: Connection,
  { username, password }: Login,
  rights: string,
): Promise<void> {
  const roles = await connection.query("SELECT FROM pg_roles WHERE rolname = $1", [username]);
  if (roles.length === 0)
    await connection.query(`CREATE ROLE ${username} LOGIN ${rights} PASSWORD ${quoteLiteral(password)}`);
}

async function createDatabaseIfMissing(connection: Connection, name: string, owner: string): Promise<void> {
  const databases = await connection.query("SELECT FROM pg_database WHERE datname = $1", [name]);
  if (databases.length === 0) await connection.query(`CREATE DATABASE ${name} OWNER ${owner}`);
}
