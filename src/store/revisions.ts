import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import { textField } from "./filter.ts";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { revisions } from "./schema/rollouts.ts";
import { asJson, first, isAnyOf, type Store } from "./store.ts";

export type Revision = typeof revisions.$inferSelect;

export type NewRevision = Pick<
  Revision,
  "change" | "type" | "version" | "path" | "checksum" | "sheet" | "release" | "taskRun"
> & { appliedAt: string };

const liveIn = (databaseId: number): SQL | undefined =>
  and(eq(revisions.databaseId, databaseId), isNull(revisions.deletedAt));

export const insertRevisionsSql = (databaseId: number, added: NewRevision[]): SQL => sql`
  INSERT INTO ${revisions} (database_id, change, type, version, path, checksum, sheet, release, task_run, created_at)
  SELECT ${databaseId}, * FROM jsonb_to_recordset(${asJson(added)}) AS added (
    change text, type text, version text, path text, checksum text, sheet text, release text, "taskRun" text,
    "appliedAt" timestamptz)
  ON CONFLICT DO NOTHING`;

export async function insertRevisions(store: Store, databaseId: number, added: NewRevision[]): Promise<void> {
  if (added.length > 0) await store.execute(insertRevisionsSql(databaseId, added));
}

export async function markRevisionsDeleted(
  store: Store,
  databaseId: number,
  changes: string[],
  deleter: string,
): Promise<void> {
  if (changes.length === 0) return;
  await store
    .update(revisions)
    .set({ deletedAt: sql`now()`, deleter })
    .where(and(liveIn(databaseId), isAnyOf(revisions.change, changes)));
}

/** The checksum of each live revision, by the ledger's key. */
export async function revisionChecksums(store: Store, databaseId: number): Promise<Map<string, string>> {
  const { change, checksum } = revisions;
  const pairs = sql<[string, string][] | null>`json_agg(ARRAY[${change}, ${checksum}])`;
  const row = await first(store.select({ pairs }).from(revisions).where(liveIn(databaseId)));
  return new Map(row?.pairs);
}

export const findRevision = (store: Store, databaseId: number, id: number): Promise<Revision | undefined> =>
  first(
    store
      .select()
      .from(revisions)
      .where(and(eq(revisions.databaseId, databaseId), eq(revisions.id, id))),
  );

export const findRevisionsOf = (store: Store, databaseId: number, changes: string[]): Promise<Revision[]> =>
  store
    .select()
    .from(revisions)
    .where(and(liveIn(databaseId), isAnyOf(revisions.change, changes)))
    .orderBy(revisions.id);

export function listRevisions(
  store: Store,
  databaseId: number,
  request: PageRequest & { showDeleted: boolean },
): Promise<Page<Revision>> {
  return listTable(store, revisions, request, {
    orders: { create_time: [revisions.id] },
    defaultOrder: "create_time desc",
    fields: { type: textField(revisions.type), release: textField(revisions.release) },
    where: request.showDeleted ? eq(revisions.databaseId, databaseId) : liveIn(databaseId),
  });
}
