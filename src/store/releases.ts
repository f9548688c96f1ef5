import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import { present } from "../lib/collections.ts";
import { LIMITS } from "../lib/limits.ts";
import { textField } from "./filter.ts";
import { cutPage, listPage, type Page, type PageRequest } from "./paging.ts";
import { releases } from "./schema/releases.ts";
import { first, isAnyOf, type Store } from "./store.ts";

export type Release = typeof releases.$inferSelect;
export type NewRelease = typeof releases.$inferInsert;

/** A release that has all but its number. */
export type ReleaseDraft = Omit<NewRelease, "id" | "releaseId" | "iteration">;

export interface ReleaseKey {
  project: string;
  release: string;
}

const withKey = ({ project, release }: ReleaseKey): SQL | undefined =>
  and(eq(releases.projectId, project), eq(releases.releaseId, release));

export const findRelease = (store: Store, key: ReleaseKey): Promise<Release | undefined> =>
  first(store.select().from(releases).where(withKey(key)));

export const setReleaseDeleted = (store: Store, key: ReleaseKey, deleted: boolean): Promise<Release | undefined> =>
  first(store.update(releases).set({ deleted }).where(withKey(key)).returning());

export const findReleasesByRequest = (store: Store, projectId: string, requestIds: string[]): Promise<Release[]> =>
  store
    .select()
    .from(releases)
    .where(and(eq(releases.projectId, projectId), isAnyOf(releases.requestId, requestIds)));

/** The first release with this content that was made from a commit. */
export const findReleaseOfCommit = (
  store: Store,
  projectId: string,
  digest: string,
  commitUrl: string,
): Promise<Release | undefined> =>
  first(
    store
      .select()
      .from(releases)
      .where(
        and(
          eq(releases.projectId, projectId),
          eq(releases.digest, digest),
          sql`${releases.vcsSource} ->> 'url' = ${commitUrl}`,
        ),
      )
      .orderBy(releases.id)
      .limit(1),
  );

export async function nextIteration(store: Store, projectId: string, train: string): Promise<number> {
  const next = sql<number>`coalesce(max(${releases.iteration}) + 1, 0)`;
  const onTrain = and(eq(releases.projectId, projectId), eq(releases.train, train));
  return present(await first(store.select({ next }).from(releases).where(onTrain))).next;
}

/** Which of these release IDs are in use, each with its train. */
export async function trainsByReleaseId(store: Store, projectId: string, ids: string[]): Promise<Map<string, string>> {
  const rows = await store
    .select({ id: releases.releaseId, train: releases.train })
    .from(releases)
    .where(and(eq(releases.projectId, projectId), isAnyOf(releases.releaseId, ids)));
  return new Map(rows.map((row) => [row.id, row.train]));
}

export const insertReleases = async (store: Store, added: NewRelease[]): Promise<Release[]> =>
  added.length === 0 ? [] : store.insert(releases).values(added).returning();

const FILES_PER_PAGE = 4 * LIMITS.filesPerRelease;

function countThatFit(rows: { fileCount: number }[]): number {
  let files = 0;
  for (const [index, { fileCount }] of rows.entries()) {
    files += fileCount;
    if (files > FILES_PER_PAGE) return index;
  }
  return rows.length;
}

/** A page ends early rather than hold more files than fit in memory. */
export async function listReleases(
  store: Store,
  projectId: string,
  request: PageRequest & { showDeleted: boolean },
): Promise<Page<Release>> {
  const full = await listPage(request, {
    orders: { create_time: [releases.createdAt, releases.id] },
    defaultOrder: "create_time desc",
    fields: {
      category: textField(releases.category),
      train: textField(releases.train),
      digest: textField(releases.digest),
    },
    where: and(eq(releases.projectId, projectId), request.showDeleted ? undefined : eq(releases.deleted, false)),
    fetch: ({ cursor, where, order, limit }) =>
      store
        .select({ id: releases.id, fileCount: releases.fileCount, cursor })
        .from(releases)
        .where(where)
        .orderBy(order)
        .limit(limit),
  });
  const { rows, nextPageToken } = cutPage(full, countThatFit(full.rows));
  const ids = rows.map((row) => row.id);
  const loaded = await store.select().from(releases).where(isAnyOf(releases.id, ids));
  const byId = new Map(loaded.map((release) => [release.id, release]));
  return { rows: ids.map((id) => present(byId.get(id))), nextPageToken };
}

export async function listCategories(store: Store, projectId: string): Promise<string[]> {
  const rows = await store
    .selectDistinct({ category: releases.category })
    .from(releases)
    .where(and(eq(releases.projectId, projectId), eq(releases.deleted, false), ne(releases.category, "")))
    .orderBy(releases.category);
  return rows.map((row) => row.category);
}
