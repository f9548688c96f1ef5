import { and, eq, type SQL, sql } from "drizzle-orm";
import { pendingNotifications } from "./schema/webhooks.ts";
import type { Store } from "./store.ts";

/** `planIds` is a query that gives one plan, or none. Nothing is inserted for a project without webhooks. */
export const insertNotificationSql = (planIds: SQL, projectId: string, failedRunId: number | null): SQL => sql`
  INSERT INTO rollout_news (project_id, plan_id, failed_run_id)
  SELECT ${projectId}, plan.id, ${failedRunId} FROM (${planIds}) plan (id)
  WHERE EXISTS (SELECT FROM webhooks WHERE project_id = ${projectId})`;

export async function insertNotification(store: Store, plan: { id: number; projectId: string }): Promise<void> {
  await store.execute(insertNotificationSql(sql`SELECT ${plan.id}::int8`, plan.projectId, null));
}

/**
 * A plan's notifications wait until none of its tasks is queued or running, so that 100 failures make one message. They
 * are also ready as soon as a failed task is run again.
 */
export const plansReadyToNotify = (projectId: string): SQL => sql`
  SELECT plan_id FROM (SELECT DISTINCT plan_id FROM rollout_news WHERE project_id = ${projectId}) waiting
  WHERE NOT EXISTS (SELECT FROM tasks WHERE plan_id = waiting.plan_id AND status IN ('PENDING', 'RUNNING'))
  UNION
  SELECT pending.plan_id FROM rollout_news pending
  JOIN task_runs failed ON failed.id = pending.failed_run_id
  JOIN task_runs later ON later.task_id = failed.task_id AND later.id > failed.id
  WHERE pending.project_id = ${projectId}`;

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
