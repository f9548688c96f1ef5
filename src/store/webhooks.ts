import { and, eq } from "drizzle-orm";
import { present } from "../lib/collections.ts";
import { webhooks } from "./schema/webhooks.ts";
import { first, type Store } from "./store.ts";

export type Webhook = typeof webhooks.$inferSelect;

export const webhooksOf = (store: Store, projectId: string): Promise<Webhook[]> =>
  store.select().from(webhooks).where(eq(webhooks.projectId, projectId)).orderBy(webhooks.id);

export const insertWebhook = async (store: Store, webhook: typeof webhooks.$inferInsert): Promise<Webhook> =>
  present(await first(store.insert(webhooks).values(webhook).returning()));

export async function deleteWebhook(store: Store, { projectId, id }: Webhook): Promise<void> {
  await store.delete(webhooks).where(and(eq(webhooks.projectId, projectId), eq(webhooks.id, id)));
}
