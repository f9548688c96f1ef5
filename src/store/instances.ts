import { eq, sql } from "drizzle-orm";
import { textField } from "./filter.ts";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { instances } from "./schema/inventory.ts";
import { first, type Store } from "./store.ts";

export type Instance = typeof instances.$inferSelect;
export type InstanceUpdate = Partial<Omit<Instance, "id" | "createdAt">>;

export const findInstance = (store: Store, id: string): Promise<Instance | undefined> =>
  first(store.select().from(instances).where(eq(instances.id, id)));

export const lockInstance = (transaction: Store, id: string): Promise<Instance | undefined> =>
  first(transaction.select().from(instances).where(eq(instances.id, id)).for("no key update"));

export const insertInstance = (store: Store, instance: Instance): Promise<Instance | undefined> =>
  first(store.insert(instances).values(instance).onConflictDoNothing().returning());

export const updateInstance = (store: Store, id: string, update: InstanceUpdate): Promise<Instance | undefined> =>
  first(store.update(instances).set(update).where(eq(instances.id, id)).returning());

export function listInstances(store: Store, request: PageRequest & { showDeleted: boolean }): Promise<Page<Instance>> {
  return listTable(store, instances, request, {
    orders: { resource_id: [instances.id], title: [instances.title, instances.id] },
    defaultOrder: "resource_id",
    fields: {
      name: textField(instances.title),
      resource_id: textField(instances.id),
      environment: textField(sql`coalesce('environments/' || ${instances.environmentId}, '')`),
      engine: textField(sql`'POSTGRES'::text`),
      labels: { type: "labels", value: instances.labels },
    },
    where: request.showDeleted ? undefined : eq(instances.deleted, false),
  });
}
