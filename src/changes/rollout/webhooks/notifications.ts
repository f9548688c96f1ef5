import { groupBy, present } from "../../../lib/collections.ts";
import { hasCode } from "../../../lib/errors.ts";
import { databaseName, environmentName, projectName } from "../../../names.ts";
import { queueDeliveries } from "../../../store/deliveries.ts";
import { takeReadyNotifications } from "../../../store/notifications.ts";
import { findPlan, type Plan } from "../../../store/plans.ts";
import { listRuns } from "../../../store/runs.ts";
import type { NotificationType } from "../../../store/schema/webhooks.ts";
import type { Store } from "../../../store/store.ts";
import { tasksOfPlan, withTaskTransaction } from "../../../store/tasks.ts";
import { type Webhook, webhooksOf } from "../../../store/webhooks.ts";
import { rolloutName, runName } from "../../plans/names.ts";
import { pendingTargetsOf } from "../../plans/stages.ts";

const MOST_FAILURES = 20;

export const notificationBody = (type: string, { projectId }: Webhook, data: object): string =>
  JSON.stringify({ type, timestamp: new Date().toISOString(), data: { project: projectName(projectId), ...data } });

/** Turns the news that is ripe into deliveries. Under the project's lock no task changes, so each end is told once. */
export function queueNotifications(outer: Store, projectId: string): Promise<void> {
  return withTaskTransaction(outer, projectId, async ({ store }) => {
    const webhooks = await webhooksOf(store, projectId);
    for (const [planId, news] of groupBy(await takeReadyNotifications(store, projectId), (one) => one.planId)) {
      const plan = present(await findPlan(store, { project: projectId, plan: String(planId) }));
      const failedRunIds = news.flatMap(({ failedRunId }) => failedRunId ?? []);
      const { failures, ...data } = await describe(store, plan, failedRunIds);
      const tell = (type: NotificationType, more: object = {}): Promise<void> =>
        queueDeliveries(
          store,
          webhooks
            .filter(({ types }) => types.includes(type))
            .map((webhook) => ({
              webhookId: webhook.id,
              body: notificationBody(type, webhook, { ...data, url: `${webhook.origin}/${data.rollout}`, ...more }),
            })),
        );
      if (failures.length > 0) await tell("PIPELINE_FAILED", { failures });
      if (await isRolledOut(store, plan)) await tell("PIPELINE_COMPLETED");
    }
  });
}

/** Targets that have no task yet count too, and so does one that can no longer be found. */
const isRolledOut = (store: Store, plan: Plan): Promise<boolean> =>
  pendingTargetsOf(store, plan).then(
    (left) => left.length === 0,
    (error: unknown) => {
      if (hasCode(error, "not_found", "invalid_argument", "failed_precondition")) return false;
      throw error;
    },
  );

/** A failure's message stays out: PostgreSQL's can quote a row. */
async function describe(store: Store, plan: Plan, runIds: number[]) {
  const tasks = await tasksOfPlan(store, plan.id);
  const runs = await listRuns(store, {
    projectId: plan.projectId,
    planId: plan.id,
    runIds: runIds.slice(0, MOST_FAILURES),
  });
  return {
    rollout: rolloutName(plan),
    title: plan.title,
    sources: plan.specs.map(({ source }) => source),
    tasks: Object.fromEntries(
      Array.from(
        groupBy(tasks, ({ status }) => status),
        ([status, own]) => [status, own.length],
      ),
    ),
    failures: runs.map((run) => ({
      taskRun: runName(run),
      target: databaseName(present(tasks.find(({ id }) => id === run.taskId)).database),
      environment: environmentName(run.stage),
      path: run.failure?.path,
      line: run.failure?.line,
      sqlState: run.failure?.sqlState,
    })),
  };
}
