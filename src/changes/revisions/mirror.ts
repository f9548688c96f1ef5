import { notReady } from "../../lib/errors.ts";
import { count } from "../../lib/words.ts";
import type { Connection } from "../../postgres/connection.ts";
import { insertRevisions, markRevisionsDeleted, type NewRevision, revisionChecksums } from "../../store/revisions.ts";
import type { Store } from "../../store/store.ts";
import { type AppliedEntry, isSchemaKey, isVersionKey, type Ledger } from "../migrate/ledger/ledger.ts";

/** An ad-hoc change has a ledger row and no revision. */
export function revisionsOf(entries: Iterable<AppliedEntry>): NewRevision[] {
  const revisions: NewRevision[] = [];
  for (const { appliedBy: _, ...entry } of entries) {
    if (isVersionKey(entry.change)) revisions.push({ ...entry, type: "VERSIONED" });
    if (isSchemaKey(entry.change)) revisions.push({ ...entry, type: "DECLARATIVE" });
  }
  return revisions;
}

/**
 * Makes the revisions say what the ledger says: a crash can leave them behind it, and a restored backup ahead of it.
 * Call it under the target's lock.
 */
export async function mirrorLedger(store: Store, databaseId: number, ledger: Ledger, actor: string): Promise<void> {
  const mirrored = await revisionChecksums(store, databaseId);
  const stale = [...mirrored.keys()].filter((change) => ledger.applied.get(change)?.checksum !== mirrored.get(change));
  await markRevisionsDeleted(store, databaseId, stale, actor);
  const missing = revisionsOf(ledger.applied.values()).filter(
    ({ change, checksum }) => mirrored.get(change) !== checksum,
  );
  await insertRevisions(store, databaseId, missing);
}

/** A database that was emptied starts anew. One that has lost only its ledger would get every file a second time. */
export async function refuseLostLedger(store: Store, databaseId: number, connection: Connection): Promise<void> {
  const mirrored = await revisionChecksums(store, databaseId);
  const appliedFiles = [...mirrored.keys()].filter(isVersionKey).length;
  if (appliedFiles === 0) return;
  const tables = await connection.query(`
    SELECT FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^(pg_|information_schema$|railyard$)'
      AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend WHERE objid = c.oid AND deptype = 'e')
    LIMIT 1`);
  if (tables.length === 0) return;
  throw notReady(
    `${count(appliedFiles, "file was", "files were")} applied to this database, but its ledger (the schema railyard) is gone. Say what it holds now with railyard baseline, or delete its revisions to run every file again.`,
  );
}
