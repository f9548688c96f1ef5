import type { Platform } from "../../context.ts";
import { invalid, notReady } from "../../lib/errors.ts";
import { LIMITS } from "../../lib/limits.ts";
import { logError } from "../../lib/log.ts";
import { quoted } from "../../lib/words.ts";
import type { Connection, Endpoint } from "../../postgres/connection.ts";
import { quoteIdentifier } from "../../sql/quote.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { adminSource, endpointOf, withEndpoint } from "../../workspace/inventory/data-sources.ts";
import type { ReadPolicy } from "../masking/policy.ts";

/** The READ_ONLY data source, if there is one. The ADMIN one may then only be named if the policy allows it. */
export function endpointForReading(
  platform: Platform,
  { instance, name }: HostedDatabase,
  { limits }: ReadPolicy,
  id: string,
): Promise<Endpoint> {
  const readOnly = instance.dataSources.filter(({ type }) => type === "READ_ONLY");
  const choices = readOnly.map((source) => source.id).join(", ");
  if (!id && readOnly.length > 1)
    throw notReady(`The instance has several READ_ONLY data sources. Set dataSourceId to one of ${choices}.`);
  const source = id ? instance.dataSources.find((one) => one.id === id) : (readOnly[0] ?? adminSource(instance));
  if (!source) throw invalid(`dataSourceId: the instance has no data source ${quoted(id)}. Leave it out.`);
  const allowsAdmin = limits.length > 0 && limits.every(({ allowAdminDataSource }) => allowAdminDataSource);
  if (source.type === "ADMIN" && readOnly.length > 0 && !allowsAdmin)
    throw notReady(
      `Queries may not use the ADMIN data source. Use ${choices}, or set allowAdminDataSource in the data_query policy.`,
    );
  return endpointOf(platform, instance.id, source, name);
}

/**
 * READ COMMITTED, because PostgreSQL resolves names in its newest catalog whatever the snapshot, and the dictionary must
 * be confirmed against the same. The server reads text as the parser does, and prints values exactly. Its own timeouts
 * are for the case that this process dies.
 */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY;
  SET LOCAL standard_conforming_strings = on; SET LOCAL client_encoding = 'UTF8'; SET LOCAL datestyle = ISO;
  SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex;
  SET LOCAL statement_timeout = ${LIMITS.queryMs + 2000}; SET LOCAL idle_in_transaction_session_timeout = ${LIMITS.queryMs}`;

export interface ReadTransaction {
  connection: Connection;
  /** For when `connection` has had to be dropped: ends its query on the server, and works in a new transaction. */
  afterDrop<T>(work: (connection: Connection) => Promise<T>): Promise<T>;
}

/** One READ ONLY transaction, which is never committed. When `signal` aborts, its query is ended on the server. */
export function withReadTransaction<T>(
  platform: Platform,
  { endpoint, schema, signal }: { endpoint: Endpoint; schema: string; signal: AbortSignal },
  work: (session: ReadTransaction) => Promise<T>,
): Promise<T> {
  // With the process ID, it makes sure that no other session is ever ended.
  const applicationName = `railyard query ${crypto.randomUUID()}`;
  async function workIn(connection: Connection): Promise<T> {
    const searchPath = schema ? `SET LOCAL search_path = ${quoteIdentifier(schema)};` : "";
    let pid = 0;
    await connection.each<{ pid: number }>(
      `${BEGIN}; ${searchPath} SELECT pg_catalog.pg_backend_pid() AS pid`,
      (row) => {
        pid = row.pid;
      },
    );
    const afterDrop: ReadTransaction["afterDrop"] = (more) =>
      withEndpoint(platform, endpoint, async (other) => {
        await other.query(`${BEGIN}; SET LOCAL search_path = pg_catalog`);
        await other.query(
          "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = $1 AND application_name = $2",
          [pid, applicationName],
        );
        return more(other);
      });
    let ending: Promise<void> | undefined;
    const end = (): void => {
      ending = connection
        .close()
        .then(() => afterDrop(async () => {}))
        .catch((error: unknown) => logError("query left to its timeout", error, { pid }));
    };
    signal.addEventListener("abort", end);
    if (signal.aborted) end();
    try {
      return await work({ connection, afterDrop });
    } finally {
      signal.removeEventListener("abort", end);
      await ending;
    }
  }
  // The result need not wait until the server has ended the session.
  return new Promise((resolve, reject) =>
    withEndpoint(platform, { ...endpoint, applicationName }, (connection) => workIn(connection).then(resolve)).catch(
      reject,
    ),
  );
}
