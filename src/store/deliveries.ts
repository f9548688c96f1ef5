import { and, eq, lt, ne, type SQL, sql } from "drizzle-orm";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { deliveries, pendingNotifications } from "./schema/webhooks.ts";
import { fromNow, isAnyOf, type Store } from "./store.ts";

export type Delivery = typeof deliveries.$inferSelect;

/** `planIds` is a query for one plan, or for none. */
export const insertNotificationSql = (planIds: SQL, projectId: string, failedRunId: number | null): SQL => sql`
  INSERT INTO rollout_news (project_id, plan_id, failed_run_id)
  SELECT ${projectId}, plan.id, ${failedRunId} FROM (${planIds}) plan (id)
  WHERE EXISTS (SELECT FROM webhooks WHERE project_id = ${projectId})`;

export async function insertNotification(store: Store, plan: { id: number; projectId: string }): Promise<void> {
  await store.execute(insertNotificationSql(sql`SELECT ${plan.id}::int8`, plan.projectId, null));
}

/** News waits while its rollout is at work, so that 100 failures make one message. A failure that is retried waits no longer. */
export const plansReadyToNotify = (projectId: string): SQL => sql`
  SELECT plan_id FROM (SELECT DISTINCT plan_id FROM rollout_news WHERE project_id = ${projectId}) waiting
  WHERE NOT EXISTS (SELECT FROM tasks WHERE plan_id = waiting.plan_id AND status IN ('PENDING', 'RUNNING'))
  UNION
  SELECT news.plan_id FROM rollout_news news
  JOIN task_runs failed ON failed.id = news.failed_run_id
  JOIN task_runs later ON later.task_id = failed.task_id AND later.id > failed.id
  WHERE news.project_id = ${projectId}`;

export const hasReadyNotifications = async (store: Store, projectId: string): Promise<boolean> =>
  (await store.execute(plansReadyToNotify(projectId))).rows.length > 0;

export const takeReadyNotifications = (
  store: Store,
  projectId: string,
): Promise<(typeof pendingNotifications.$inferSelect)[]> =>
  store
    .delete(pendingNotifications)
    .where(
      and(
        eq(pendingNotifications.projectId, projectId),
        sql`${pendingNotifications.planId} IN (${plansReadyToNotify(projectId)})`,
      ),
    )
    .returning();

/** Those with news, or with a delivery that is `overdueMs` late. Without it, any that is pending. */
export async function projectsWithPendingWebhooks(store: Store, overdueMs?: number): Promise<string[]> {
  const { rows } = await store.execute<{ project_id: string }>(sql`
    SELECT project_id FROM rollout_news UNION
    SELECT project_id FROM webhook_deliveries JOIN webhooks ON webhooks.id = webhook_id
    WHERE status = 'PENDING' AND ${overdueMs === undefined ? sql`true` : sql`due_at < ${fromNow(-overdueMs)}`}`);
  return rows.map((row) => row.project_id);
}

const RETENTION_MS = 30 * 86_400_000;

export async function queueDeliveries(store: Store, queued: { webhookId: number; body: string }[]): Promise<void> {
  if (queued.length === 0) return;
  await store.insert(deliveries).values(queued);
  const own = isAnyOf(
    deliveries.webhookId,
    queued.map(({ webhookId }) => webhookId),
  );
  await store
    .delete(deliveries)
    .where(and(own, ne(deliveries.status, "PENDING"), lt(deliveries.createdAt, fromNow(-RETENTION_MS))));
}

const pendingFor = (webhookIds: number[]): SQL =>
  sql`status = 'PENDING' AND ${isAnyOf(deliveries.webhookId, webhookIds)}`;

/** They are this caller's for `leaseMs`. If it dies, they are due again after that. */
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
