import type { Platform } from "../../context.ts";
import { LIMITS } from "../../lib/limits.ts";
import { logError } from "../../lib/log.ts";
import type { Connection, Endpoint } from "../../postgres/connection.ts";
import { quoteIdentifier } from "../../sql/quote.ts";
import { withEndpoint } from "../../workspace/inventory/data-sources.ts";

/**
 * It is READ COMMITTED because PostgreSQL resolves names in its newest catalog whatever the snapshot, and the dictionary
 * must be confirmed against that catalog. The settings make the server read text as the parser does, and print values
 * exactly. The timeouts only matter if this process dies.
 */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY;
  SET LOCAL standard_conforming_strings = on; SET LOCAL client_encoding = 'UTF8'; SET LOCAL datestyle = ISO;
  SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex;
  SET LOCAL statement_timeout = ${LIMITS.queryMs + 2000}; SET LOCAL idle_in_transaction_session_timeout = ${LIMITS.queryMs}`;

export interface ReadTransaction {
  connection: Connection;
  /** Call it once `connection` has been dropped. It ends that one's query on the server, and runs `work` on a new one. */
  afterDrop<T>(work: (connection: Connection) => Promise<T>): Promise<T>;
}

/** Begins the transaction, and returns the ID of its server process. */
async function begin(connection: Connection, schema: string): Promise<number> {
  const searchPath = schema ? `SET LOCAL search_path = ${quoteIdentifier(schema)};` : "";
  let pid = 0;
  await connection.each<{ pid: number }>(`${BEGIN}; ${searchPath} SELECT pg_catalog.pg_backend_pid() AS pid`, (row) => {
    pid = row.pid;
  });
  return pid;
}

/** One READ ONLY transaction, which is never committed. When `signal` aborts, its query is ended on the server. */
export function withReadTransaction<T>(
  platform: Platform,
  { endpoint, schema, signal }: { endpoint: Endpoint; schema: string; signal: AbortSignal },
  work: (transaction: ReadTransaction) => Promise<T>,
): Promise<T> {
  // Process IDs are reused, so a unique name makes sure that no other session is ever ended.
  const applicationName = `railyard query ${crypto.randomUUID()}`;

  async function workIn(connection: Connection): Promise<T> {
    const pid = await begin(connection, schema);
    const afterDrop: ReadTransaction["afterDrop"] = (furtherWork) =>
      withEndpoint(platform, endpoint, async (other) => {
        await other.query(`${BEGIN}; SET LOCAL search_path = pg_catalog`);
        await other.query(
          "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = $1 AND application_name = $2",
          [pid, applicationName],
        );
        return furtherWork(other);
      });
    let cancelling: Promise<void> | undefined;
    const cancel = (): void => {
      cancelling = connection
        .close()
        .then(() => afterDrop(async () => {}))
        .catch((error: unknown) => logError("query left to its timeout", error, { pid }));
    };
    signal.addEventListener("abort", cancel);
    if (signal.aborted) cancel();
    try {
      return await work({ connection, afterDrop });
    } finally {
      signal.removeEventListener("abort", cancel);
      await cancelling;
    }
  }

  // It resolves as soon as the work is done, without waiting for the connection to close.
  return new Promise((resolve, reject) => {
    const named = { ...endpoint, applicationName };
    withEndpoint(platform, named, (connection) => workIn(connection).then(resolve)).catch(reject);
  });
}
