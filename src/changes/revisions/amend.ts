import type { Context } from "../../context.ts";
import { backoff, sleep } from "../../lib/async.ts";
import { present } from "../../lib/collections.ts";
import { notReady, RailyardError } from "../../lib/errors.ts";
import { databaseName } from "../../names.ts";
import type { Connection } from "../../postgres/connection.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { markRevisionsDeleted, type Revision } from "../../store/revisions.ts";
import type { Store } from "../../store/store.ts";
import { adminEndpoint, withEndpoint } from "../../workspace/inventory/data-sources.ts";
import {
  createLedger,
  deleteEntriesSql,
  deleteProgressSql,
  insertEntriesSql,
  type Ledger,
  type LedgerEntry,
  readLedger,
} from "../migrate/ledger/ledger.ts";
import { tryLock } from "../migrate/ledger/lock.ts";
import { mirrorLedger } from "./mirror.ts";

const LOCK_TRIES = 12;

/** Gives `work` the target's ledger under the runners' lock. It is for API calls, so it waits only briefly for the lock. */
export async function withLedger<T>(
  { platform }: Context,
  database: HostedDatabase,
  work: (connection: Connection, ledger: Ledger) => Promise<T>,
): Promise<T> {
  return withEndpoint(platform, await adminEndpoint(platform, database), async (connection) => {
    for (let attempt = 1; !(await tryLock(connection)); attempt++) {
      if (attempt === LOCK_TRIES) {
        throw new RailyardError(
          "aborted",
          `A task is running on ${databaseName(database)}. Try again when it has finished.`,
        );
      }
      await sleep(backoff(attempt, 10, 1000));
    }
    return work(connection, await readLedger(connection));
  });
}

async function write(connection: Connection, statements: string[]): Promise<void> {
  const { error } = await connection.execute(statements.join(";\n"));
  if (error) throw notReady(`The ledger cannot be written: ${error.message}.`);
}

/** Records changes as applied without running them, in place of any rows that they have. All are recorded, or none. */
export async function markApplied(connection: Connection, ledger: Ledger, entries: LedgerEntry[]): Promise<void> {
  if (entries.length === 0) return;
  if (!ledger.exists) await createLedger(connection);
  const changes = entries.map(({ change }) => change);
  const [row] = await connection.query<{ pid: number }>("SELECT pg_backend_pid() AS pid");
  await write(connection, [
    deleteProgressSql(changes),
    deleteEntriesSql(changes),
    insertEntriesSql(present(row).pid, entries),
  ]);
}

/** After this the version counts as not applied, and the next rollout runs it again. */
export function forgetRevision(
  context: Context,
  database: HostedDatabase,
  revision: Revision,
  actor: string,
): Promise<void> {
  return withLedger(context, database, async (connection, ledger) => {
    if (ledger.exists) await write(connection, [deleteEntriesSql([revision.change])]);
    await markRevisionsDeleted(context.store, database.id, [revision.change], actor);
  });
}

/** Brings a database's revisions in line with its ledger, unless a runner holds the lock. */
export async function mirrorIfIdle(
  store: Store,
  database: HostedDatabase,
  connection: Connection,
  actor: string,
): Promise<void> {
  const ledger = (await tryLock(connection)) ? await readLedger(connection) : undefined;
  if (ledger?.exists) await mirrorLedger(store, database.id, ledger, actor);
}
