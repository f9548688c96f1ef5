import type { Context } from "../../context.ts";
import { notReady } from "../../lib/errors.ts";
import { databaseName } from "../../names.ts";
import { summarizeChecks } from "../../store/plan-checks.ts";
import type { Plan } from "../../store/plans.ts";
import type { RunOptions } from "../../store/schema/rollouts.ts";
import type { Store } from "../../store/store.ts";
import type { Task } from "../../store/tasks.ts";
import { Gate, type Obstacle } from "../approval/gate.ts";
import { groupByTarget } from "../plans/stages.ts";
import { requireChecked } from "../review/plan-checks.ts";

/** What keeps tasks of one stage from starting. It goes by the stored checks, and makes no new one. */
export async function obstacleTo(
  store: Store,
  plan: Plan,
  gate: Gate,
  tasks: Task[],
  options?: RunOptions,
): Promise<Obstacle | undefined> {
  const checks = gate.needsCheck ? await summarizeChecks(store, plan.id) : undefined;
  return gate.obstacleTo(
    tasks.map(({ databaseId, database }) => ({
      databaseId,
      target: databaseName(database),
      check: checks?.get(databaseId),
      options,
    })),
  );
}

/** Throws unless the tasks may start. Those that need a check and never had one get it now. */
export async function requireOpenGate(context: Context, plan: Plan, tasks: Task[], options: RunOptions): Promise<void> {
  if (!tasks[0]) return;
  const gate = await Gate.before(context.store, plan, tasks[0].stage);
  if (gate.needsCheck) await requireChecked(context, plan, groupByTarget(tasks));
  const obstacle = await obstacleTo(context.store, plan, gate, tasks, options);
  if (obstacle) throw notReady(obstacle.reason);
}
