import { groupBy, present } from "../../../lib/collections.ts";
import { hasCode } from "../../../lib/errors.ts";
import { databaseName, environmentName, projectName } from "../../../names.ts";
import { queueDeliveries } from "../../../store/deliveries.ts";
import { takeReadyNotifications } from "../../../store/notifications.ts";
import { findPlan, type Plan } from "../../../store/plans.ts";
import { listRuns } from "../../../store/runs.ts";
import type { NotificationType } from "../../../store/schema/webhooks.ts";
import type { Store } from "../../../store/store.ts";
import { type Task, tasksOfPlan, withTaskTransaction } from "../../../store/tasks.ts";
import { type Webhook, webhooksOf } from "../../../store/webhooks.ts";
import { rolloutName, runName } from "../../plans/names.ts";
import { pendingTargetsOf } from "../../plans/stages.ts";

const MAX_FAILURES = 20;

export const notificationBody = (type: string, { projectId }: Webhook, data: object): string =>
  JSON.stringify({ type, timestamp: new Date().toISOString(), data: { project: projectName(projectId), ...data } });

/** Turns the notifications that are ready into deliveries. No task changes under the project's lock, so each is sent once. */
export function queueNotifications(store: Store, projectId: string): Promise<void> {
  return withTaskTransaction(store, projectId, async ({ store: transaction }) => {
    const webhooks = await webhooksOf(transaction, projectId);
    const ready = await takeReadyNotifications(transaction, projectId);
    for (const [planId, notifications] of groupBy(ready, (notification) => notification.planId)) {
      const plan = present(await findPlan(transaction, { project: projectId, plan: String(planId) }));
      const failedRunIds = notifications.map(({ failedRunId }) => failedRunId).filter((id) => id !== null);
      await notifyOfPlan(transaction, webhooks, plan, failedRunIds);
    }
  });
}

async function notifyOfPlan(store: Store, webhooks: Webhook[], plan: Plan, failedRunIds: number[]): Promise<void> {
  const tasks = await tasksOfPlan(store, plan.id);
  const failures = await describeFailures(store, plan, tasks, failedRunIds);
  const summary = {
    rollout: rolloutName(plan),
    title: plan.title,
    sources: plan.specs.map(({ source }) => source),
    tasks: countByStatus(tasks),
  };

  function notify(type: NotificationType, details: object = {}): Promise<void> {
    const subscribers = webhooks.filter(({ types }) => types.includes(type));
    const deliveries = subscribers.map((webhook) => ({
      webhookId: webhook.id,
      body: notificationBody(type, webhook, { ...summary, url: `${webhook.origin}/${summary.rollout}`, ...details }),
    }));
    return queueDeliveries(store, deliveries);
  }
  if (failures.length > 0) await notify("PIPELINE_FAILED", { failures });
  if (await isRolledOut(store, plan)) await notify("PIPELINE_COMPLETED");
}

function countByStatus(tasks: Task[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const { status } of tasks) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

/** A target that has no task yet counts as pending, and so does one that can no longer be found. */
async function isRolledOut(store: Store, plan: Plan): Promise<boolean> {
  try {
    return (await pendingTargetsOf(store, plan)).length === 0;
  } catch (error) {
    if (hasCode(error, "not_found", "invalid_argument", "failed_precondition")) return false;
    throw error;
  }
}

/** A failure's message is left out, because PostgreSQL's can quote a row. */
async function describeFailures(store: Store, plan: Plan, tasks: Task[], runIds: number[]): Promise<object[]> {
  const runs = await listRuns(store, {
    projectId: plan.projectId,
    planId: plan.id,
    runIds: runIds.slice(0, MAX_FAILURES),
  });
  return runs.map((run) => ({
    taskRun: runName(run),
    target: databaseName(present(tasks.find(({ id }) => id === run.taskId)).database),
    environment: environmentName(run.stage),
    path: run.failure?.path,
    line: run.failure?.line,
    sqlState: run.failure?.sqlState,
  }));
}
