import type { Connection } from "../../../postgres/connection.ts";

// "rail" and "yard" in ASCII. Advisory locks are per database, so one key serves them all.
const KEY = [0x7261696c, 0x79617264] as const;

export interface Backend {
  pid: number;
  user: string | null;
  application: string | null;
  state: string | null;
  /** How long its transaction has been open. */
  seconds: number | null;
}

// Without the query, which can hold row data.
const BACKENDS = `
  SELECT pid, usename AS user, application_name AS application, state,
    extract(epoch FROM clock_timestamp() - xact_start)::int AS seconds
  FROM pg_catalog.pg_stat_activity`;

/**
 * Takes the lock that keeps two runners apart, until the session ends. Callers poll: a session that waited in
 * pg_advisory_lock would hold a snapshot, which the holder's CREATE INDEX CONCURRENTLY would wait for in turn.
 */
export async function tryLock(connection: Connection): Promise<boolean> {
  const [row] = await connection.query<{ locked: boolean }>(`SELECT pg_try_advisory_lock(${KEY.join(", ")}) AS locked`);
  return row?.locked === true;
}

export async function lockHolder(connection: Connection): Promise<Backend | undefined> {
  const [holder] = await connection.query<Backend>(`${BACKENDS}
    WHERE datname = current_database() AND pid IN (
      SELECT pid FROM pg_catalog.pg_locks
      WHERE locktype = 'advisory' AND granted AND (classid, objid, objsubid) = (${KEY.join(", ")}, 2))`);
  return holder;
}

export const blockersOf = (connection: Connection, pid: number): Promise<Backend[]> =>
  connection.query<Backend>(`${BACKENDS} WHERE pid = ANY (pg_blocking_pids($1)) ORDER BY pid LIMIT 5`, [pid]);

export function describeBackend({ pid, user, application, state, seconds }: Backend): string {
  const facts = [
    user && `user ${user}`,
    application && `application ${JSON.stringify(application)}`,
    state,
    seconds !== null && `transaction open for ${seconds} s`,
  ];
  return `pid ${pid} (${facts.filter(Boolean).join(", ") || "a background process"})`;
}
