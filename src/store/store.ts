import { type SQL, sql } from "drizzle-orm";
import { type NodePgClient, NodePgDatabase, type NodePgQueryResultHKT, NodePgSession } from "drizzle-orm/node-postgres";
import { type PgColumn, type PgDatabase, PgDialect } from "drizzle-orm/pg-core";
import { present } from "../lib/collections.ts";
import { RailyardError } from "../lib/errors.ts";
import { ConnectionError, isServerError, type SharedConnection } from "../postgres/connection.ts";

/** The metadata database, or a transaction in it. */
export type Store = PgDatabase<NodePgQueryResultHKT>;

/** It remembers each column's name in the database, so all stores share one. */
const DIALECT = new PgDialect({ casing: "snake_case" });

/**
 * Connects at the first query, and never again: a silent reconnect could commit half a transaction.
 * Only transaction-scoped state is used, so the address may be a pooler's.
 */
export function openStore(connect: () => Promise<SharedConnection>): { store: Store; close(): Promise<void> } {
  let opening: Promise<SharedConnection> | undefined;
  const client = {
    async query(config: { text: string }, values?: unknown[]): Promise<unknown> {
      opening ??= connect();
      return (await opening).driverQuery(config, values);
    },
  };
  async function close(): Promise<void> {
    const connection = await opening?.catch(() => undefined);
    await connection?.close();
  }
  const session = new NodePgSession(client as unknown as NodePgClient, DIALECT, undefined);
  return { store: new NodePgDatabase(DIALECT, session, undefined), close };
}

/** Says what a failed metadata query means for the caller, if it is not a bug. */
export function explainStoreError(error: unknown): RailyardError | undefined {
  const cause = error instanceof Error ? error.cause : undefined;
  if (cause instanceof RailyardError) return cause;
  if (cause instanceof ConnectionError) {
    return new RailyardError("unavailable", "The metadata database cannot be reached. Try again.", { cause });
  }
  if (isServerError(cause) && cause.code.startsWith("40")) {
    return new RailyardError("aborted", "Another call changed the same data. Try again.", { cause });
  }
  return undefined;
}

/** Holds a lock on `key` until the transaction ends. */
export async function lockKey(transaction: Store, ...key: string[]): Promise<void> {
  await transaction.execute(sql`SELECT pg_advisory_xact_lock(hashtextextended(${JSON.stringify(key)}, 0))`);
}

/**
 * Runs two or more statements as one transaction in one round trip, so that no lock is held across the network. Returns
 * the last one's rows. Such a message takes no parameters: their values are written into it, and must be IDs or numbers.
 */
export async function inOneRoundTrip<Row>(store: Store, statements: [SQL, SQL, ...SQL[]]): Promise<Row[]> {
  const results = await store.execute(sql.join(statements, sql`;`).inlineParams());
  return present((results as unknown as { rows: Row[] }[]).at(-1)).rows;
}

/** `inArray` with one parameter, however long the list. */
export const isAnyOf = (column: PgColumn | SQL, values: readonly (string | number)[]): SQL =>
  sql`${column} = ANY(${sql.param(values)})`;

export const asJson = (value: unknown): SQL => sql`${JSON.stringify(value)}::jsonb`;

export const first = async <Row>(rows: PromiseLike<Row[]>): Promise<Row | undefined> => (await rows)[0];

/** By the database's clock, which all processes share. */
export const fromNow = (ms: number): SQL => sql`now() + ${ms} * interval '1 ms'`;
