import type { Context } from "../../context.ts";
import { sleep } from "../../lib/async.ts";
import type { Plan } from "../../store/plans.ts";
import { readTaskActivity, type Task, tasksOfPlan } from "../../store/tasks.ts";
import { wakeNextRunners } from "./runner/wake.ts";

/** Running tasks change all the time, so their updates are gathered for this long. The last task's end is told at once. */
const GATHER_MS = 400;

/**
 * Returns the tasks that changed after `cursor`, when there are any. It looks again after a tenth of the time that it
 * has waited, so a quick rollout is seen at once and a slow one costs little. LISTEN would need a direct connection
 * for every watcher.
 */
export async function watchRollout(
  context: Context,
  plan: Plan,
  { cursor, waitMs, signal }: { cursor: number; waitMs: number; signal: AbortSignal | undefined },
): Promise<{ tasks: Task[]; cursor: number }> {
  const began = Date.now();
  for (;;) {
    const { clock, busy } = await readTaskActivity(context.store, plan.id);
    const waited = Date.now() - began;
    const isOver = waited >= waitMs || signal?.aborted;
    if (clock > cursor && (isOver || !busy || waited >= GATHER_MS)) {
      return { tasks: await tasksOfPlan(context.store, plan.id, { after: cursor }), cursor: clock };
    }
    if (isOver) break;
    await sleep(Math.min(Math.max(30, waited / 10), 1000, waitMs - waited), signal);
  }
  // A queue can only stand still if the call that filled it died before waking anyone.
  if (waitMs > 0) await wakeNextRunners(context, plan.projectId);
  return { tasks: [], cursor };
}
