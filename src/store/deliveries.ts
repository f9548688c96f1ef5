import { and, eq, lt, ne, type SQL, sql } from "drizzle-orm";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { deliveries } from "./schema/webhooks.ts";
import { fromNow, isAnyOf, type Store } from "./store.ts";

export type Delivery = typeof deliveries.$inferSelect;

/** The projects that have a pending notification or a pending delivery. With `overdueMs`, a delivery must be that late. */
export async function projectsWithPendingWebhooks(store: Store, overdueMs?: number): Promise<string[]> {
  const isLateEnough = overdueMs === undefined ? sql`true` : sql`due_at < ${fromNow(-overdueMs)}`;
  const { rows } = await store.execute<{ project_id: string }>(sql`
    SELECT project_id FROM rollout_news UNION
    SELECT project_id FROM webhook_deliveries JOIN webhooks ON webhooks.id = webhook_id
    WHERE status = 'PENDING' AND ${isLateEnough}`);
  return rows.map((row) => row.project_id);
}

const RETENTION_MS = 30 * 86_400_000;

/** It also deletes those webhooks' finished deliveries that are past their retention. */
export async function queueDeliveries(store: Store, queued: { webhookId: number; body: string }[]): Promise<void> {
  if (queued.length === 0) return;
  await store.insert(deliveries).values(queued);
  const webhookIds = queued.map(({ webhookId }) => webhookId);
  const isExpired = and(ne(deliveries.status, "PENDING"), lt(deliveries.createdAt, fromNow(-RETENTION_MS)));
  await store.delete(deliveries).where(and(isAnyOf(deliveries.webhookId, webhookIds), isExpired));
}

const pendingFor = (webhookIds: number[]): SQL =>
  sql`status = 'PENDING' AND ${isAnyOf(deliveries.webhookId, webhookIds)}`;

/** Reserves due deliveries for `leaseMs`. If the caller dies, they are due again after that. */
export const claimDeliveries = (
  store: Store,
  webhookIds: number[],
  { limit, leaseMs }: { limit: number; leaseMs: number },
): Promise<Delivery[]> =>
  store
    .update(deliveries)
    .set({ attempts: sql`attempts + 1`, dueAt: fromNow(leaseMs) })
    .where(sql`id = ANY (ARRAY(
      SELECT id FROM ${deliveries} WHERE ${pendingFor(webhookIds)} AND due_at <= now() ORDER BY id LIMIT ${limit} FOR UPDATE SKIP LOCKED))`)
    .returning();

export async function recordDeliveryAttempt(
  store: Store,
  id: number,
  { retryInMs = 0, ...outcome }: Pick<Delivery, "status" | "error"> & { retryInMs?: number },
): Promise<void> {
  await store
    .update(deliveries)
    .set({ ...outcome, dueAt: fromNow(retryInMs) })
    .where(eq(deliveries.id, id));
}

export async function msUntilDue(store: Store, webhookIds: number[]): Promise<number> {
  const { rows } = await store.execute<{ ms: string | null }>(
    sql`SELECT ceil(extract(epoch FROM min(due_at) - now()) * 1000) AS ms FROM ${deliveries} WHERE ${pendingFor(webhookIds)}`,
  );
  return Math.max(0, Number(rows[0]?.ms ?? Number.POSITIVE_INFINITY));
}

export const listDeliveries = (store: Store, webhookId: number, request: PageRequest): Promise<Page<Delivery>> =>
  listTable(store, deliveries, request, {
    orders: { create_time: [deliveries.id] },
    defaultOrder: "create_time desc",
    fields: {},
    where: eq(deliveries.webhookId, webhookId),
  });
