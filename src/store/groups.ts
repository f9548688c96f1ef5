import { and, eq, type SQL } from "drizzle-orm";
import { databaseGroups } from "./schema/inventory.ts";
import { first, type Store } from "./store.ts";

export type DatabaseGroup = typeof databaseGroups.$inferSelect;

export interface GroupKey {
  project: string;
  group: string;
}

const withKey = ({ project, group }: GroupKey): SQL | undefined =>
  and(eq(databaseGroups.projectId, project), eq(databaseGroups.id, group));

export const findGroup = (store: Store, key: GroupKey): Promise<DatabaseGroup | undefined> =>
  first(store.select().from(databaseGroups).where(withKey(key)));

export const listGroups = (store: Store, projectId: string): Promise<DatabaseGroup[]> =>
  store.select().from(databaseGroups).where(eq(databaseGroups.projectId, projectId)).orderBy(databaseGroups.id);

export const insertGroup = (store: Store, group: DatabaseGroup): Promise<DatabaseGroup | undefined> =>
  first(store.insert(databaseGroups).values(group).onConflictDoNothing().returning());

export const updateGroup = (
  store: Store,
  key: GroupKey,
  update: Partial<Pick<DatabaseGroup, "title" | "expression">>,
): Promise<DatabaseGroup | undefined> =>
  first(store.update(databaseGroups).set(update).where(withKey(key)).returning());

export const deleteGroup = (store: Store, key: GroupKey): Promise<DatabaseGroup | undefined> =>
  first(store.delete(databaseGroups).where(withKey(key)).returning());
