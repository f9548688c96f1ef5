import { present } from "../../../lib/collections.ts";
import { databaseName } from "../../../names.ts";
import { tasksOfPlan } from "../../../store/tasks.ts";
import { Gate } from "../../approval/gate.ts";
import { RunFailure } from "../../migrate/failure/run-failure.ts";
import type { Ledger } from "../../migrate/ledger/ledger.ts";
import { groupByTarget } from "../../plans/stages.ts";
import { isFinished } from "../../plans/status.ts";
import { checkTarget } from "../../review/plan-checks.ts";
import { createReviewer } from "../../review/review.ts";
import type { RunContext } from "./run-context.ts";
import { isWorthRetrying } from "./turn-outcome.ts";

/**
 * The gate has the last word here, under the target's lock and on a new check: since the task was queued, the database
 * may have changed and an approval may have been taken back. A run that has begun to change things is let through.
 */
export async function passGate({ context, job, session }: RunContext, ledger: Ledger): Promise<void> {
  if ([...ledger.applied.values(), ...ledger.progress].some(({ taskRun }) => taskRun === job.name)) return;
  const { plan, task, database, run } = job;
  const gate = await Gate.before(context.store, plan, task.stage);
  const check = gate.needsCheck ? await checkAnew() : undefined;
  const obstacle = gate.obstacleTo([
    { databaseId: database.id, target: databaseName(database), check, options: run.options },
  ]);
  if (obstacle) throw new RunFailure({ message: `Nothing was run: ${obstacle.reason}` });

  async function checkAnew(): ReturnType<typeof checkTarget> {
    // The plan's other sheets for this database may never run, so none that comes earlier may be counted on.
    const tasks = (await tasksOfPlan(context.store, plan.id, { databaseId: database.id })).filter(
      (other) => other.id === task.id || (other.id > task.id && !isFinished(other)),
    );
    const reviewer = await createReviewer(context, plan.projectId, (error) => isWorthRetrying(error, run));
    return checkTarget(context, plan, present(groupByTarget(tasks)[0]), {
      reviewer,
      connection: session.connection,
    });
  }
}
