import { type Connection, isServerError } from "../../../postgres/connection.ts";

const BEGIN = `BEGIN READ ONLY; SET LOCAL lock_timeout = '1s'; SET LOCAL statement_timeout = '5s'; SET LOCAL jit = off;
  SET LOCAL row_security = off; SET LOCAL standard_conforming_strings = on; SET LOCAL search_path = pg_catalog, pg_temp`;

/**
 * Runs short queries on a target, in a transaction that can change nothing. If the server refuses one, the result is
 * undefined. Its error is dropped, because it may quote rows.
 */
export async function tryReadOnly<T>(connection: Connection, work: () => Promise<T>): Promise<T | undefined> {
  await connection.query(BEGIN);
  try {
    return await work();
  } catch (error) {
    if (isServerError(error)) return undefined;
    throw error;
  } finally {
    await connection.query("ROLLBACK");
  }
}
