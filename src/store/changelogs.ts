import { and, desc, eq, getTableColumns, type SQL, sql } from "drizzle-orm";
import { textField } from "./filter.ts";
import { listPage, type Page, type PageRequest, type WithCursor } from "./paging.ts";
import { changelogs, snapshots } from "./schema/catalogs.ts";
import { first, type Store } from "./store.ts";

export type Changelog = typeof changelogs.$inferSelect & { size: number };

const fields = {
  ...getTableColumns(changelogs),
  size: sql<number>`coalesce((SELECT size FROM ${snapshots} WHERE sha256 = changelogs.snapshot), 0)`,
};

const latest = (store: Store, where: SQL | undefined): Promise<Changelog | undefined> =>
  first(store.select(fields).from(changelogs).where(where).orderBy(desc(changelogs.id)).limit(1));

export const lastChangelog = (store: Store, databaseId: number): Promise<Changelog | undefined> =>
  latest(store, eq(changelogs.databaseId, databaseId));

export const findChangelog = (store: Store, databaseId: number, id: number): Promise<Changelog | undefined> =>
  latest(store, and(eq(changelogs.databaseId, databaseId), eq(changelogs.id, id)));

export async function insertChangelog(store: Store, changelog: typeof changelogs.$inferInsert): Promise<void> {
  await store.insert(changelogs).values(changelog);
}

export function listChangelogs(
  store: Store,
  databaseId: number,
  request: PageRequest,
): Promise<Page<WithCursor<Changelog>>> {
  return listPage(request, {
    orders: { create_time: [changelogs.id] },
    defaultOrder: "create_time desc",
    fields: { status: textField(changelogs.status), create_time: { type: "time", value: changelogs.createdAt } },
    where: eq(changelogs.databaseId, databaseId),
    fetch: ({ cursor, where, order, limit }) =>
      store
        .select({ ...fields, cursor })
        .from(changelogs)
        .where(where)
        .orderBy(order)
        .limit(limit),
  });
}

export async function insertSnapshot(store: Store, sha256: string, content: string): Promise<void> {
  if ((await store.$count(snapshots, eq(snapshots.sha256, sha256))) > 0) return;
  await store
    .insert(snapshots)
    .values({ sha256, content, size: new Blob([content]).size })
    .onConflictDoNothing();
}

export async function readSnapshot(store: Store, sha256: string): Promise<string | undefined> {
  const row = await first(store.select().from(snapshots).where(eq(snapshots.sha256, sha256)));
  return row?.content;
}
