import { and, eq, sql } from "drizzle-orm";
import { proofs, scratchLeases } from "./schema/catalogs.ts";
import { first, type Store } from "./store.ts";

export type Lease = typeof scratchLeases.$inferSelect;

export async function insertLease(store: Store, lease: typeof scratchLeases.$inferInsert): Promise<void> {
  await store.insert(scratchLeases).values(lease);
}

export async function deleteLease(store: Store, name: string): Promise<void> {
  await store.delete(scratchLeases).where(eq(scratchLeases.name, name));
}

/** With no `databaseId`, all of them. */
export const leasesOf = (store: Store, databaseId?: number): Promise<Lease[]> =>
  store
    .select()
    .from(scratchLeases)
    .where(databaseId === undefined ? undefined : eq(scratchLeases.databaseId, databaseId));

export async function findProof(store: Store, projectId: string, key: string): Promise<unknown> {
  const isWanted = and(eq(proofs.projectId, projectId), eq(proofs.key, key));
  const row = await first(store.select().from(proofs).where(isWanted));
  return row?.plan;
}

/** It also deletes the project's proofs that are over a day old. */
export async function insertProof(store: Store, projectId: string, key: string, migration: unknown): Promise<void> {
  await store.insert(proofs).values({ projectId, key, plan: migration }).onConflictDoNothing();
  await store.execute(sql`DELETE FROM ${proofs} WHERE (project_id, key) IN (
    SELECT project_id, key FROM ${proofs} WHERE project_id = ${projectId} AND created_at < now() - interval '1 day' FOR UPDATE SKIP LOCKED)`);
}
