import { present } from "../../../lib/collections.ts";
import { databaseName } from "../../../names.ts";
import type { CheckSummary } from "../../../store/plan-checks.ts";
import { tasksOfPlan } from "../../../store/tasks.ts";
import { Gate } from "../../approval/gate.ts";
import { RunFailure } from "../../migrate/failure/run-failure.ts";
import type { Ledger } from "../../migrate/ledger/ledger.ts";
import { hasRowsOfRun } from "../../migrate/ledger/ledger.ts";
import { groupByTarget } from "../../plans/stages.ts";
import { isFinished } from "../../plans/status.ts";
import { checkTarget } from "../../review/plan-checks.ts";
import { createReviewer } from "../../review/review.ts";
import type { RunContext } from "./run-context.ts";
import { isWorthRetrying } from "./turn-outcome.ts";

/**
 * The gate has the last word here, under the target's lock and with a new check. Since the task was queued, the database
 * may have changed and an approval may have been taken back. A run that has begun to change things is let through.
 */
export async function recheckGate(runContext: RunContext, ledger: Ledger): Promise<void> {
  const { context, run, runName, plan, task, database } = runContext;
  if (hasRowsOfRun(ledger, runName)) return;
  const gate = await Gate.before(context.store, plan, task.stage);
  const check = gate.needsCheck ? await checkAnew(runContext) : undefined;
  const obstacle = gate.obstacleTo([
    { databaseId: database.id, target: databaseName(database), check, options: run.options },
  ]);
  if (obstacle) throw new RunFailure({ message: `Nothing was run: ${obstacle.reason}` });
}

async function checkAnew({ context, run, plan, task, database, session }: RunContext): Promise<CheckSummary> {
  // An earlier sheet of the plan may never run, so the check must not count on it.
  const tasksOfDatabase = await tasksOfPlan(context.store, plan.id, { databaseId: database.id });
  const remaining = tasksOfDatabase.filter(
    (other) => other.id === task.id || (other.id > task.id && !isFinished(other)),
  );
  const target = present(groupByTarget(remaining)[0]);
  const reviewer = await createReviewer(context, plan.projectId, (error) => isWorthRetrying(error, run));
  return checkTarget(context, plan, target, { reviewer, connection: session.connection });
}
