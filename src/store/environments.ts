import { isNotNull, not, sql } from "drizzle-orm";
import { databases, environments, instances } from "./schema/inventory.ts";
import { isAnyOf, type Store } from "./store.ts";

export type Environment = typeof environments.$inferSelect;

/** In stage order. */
export const listEnvironments = (store: Store): Promise<Environment[]> =>
  store.select().from(environments).orderBy(environments.position);

export async function environmentsInUse(store: Store): Promise<string[]> {
  const rows = await store
    .select({ id: instances.environmentId })
    .from(instances)
    .where(isNotNull(instances.environmentId))
    .union(store.select({ id: databases.environmentId }).from(databases));
  return rows.map((row) => row.id).filter((id) => id !== null);
}

export async function replaceEnvironments(transaction: Store, wanted: Environment[]): Promise<void> {
  const ids = wanted.map((environment) => environment.id);
  await transaction.delete(environments).where(not(isAnyOf(environments.id, ids)));
  await transaction
    .insert(environments)
    .values(wanted)
    .onConflictDoUpdate({
      target: environments.id,
      set: { title: sql`excluded.title`, position: sql`excluded.position`, tags: sql`excluded.tags` },
    });
}
