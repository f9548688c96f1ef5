import type { Context } from "../context.ts";
import { sleep } from "../lib/async.ts";
import type { Plan } from "../store/plans.ts";
import { type Task, tasksOfPlan } from "../store/tasks.ts";
import { startQueued } from "./runner/wake.ts";

/**
 * Returns the tasks that changed after `cursor`, as soon as there are any. It looks again after a tenth of the time
 * that it has waited, so a quick rollout is seen at once and a slow one costs little. LISTEN would need a direct
 * connection for every watcher.
 */
export async function watchRollout(
  context: Context,
  plan: Plan,
  { cursor, waitMs, signal }: { cursor: number; waitMs: number; signal: AbortSignal | undefined },
): Promise<{ tasks: Task[]; cursor: number }> {
  const began = Date.now();
  for (;;) {
    const tasks = await tasksOfPlan(context.store, plan.id, { after: cursor });
    const waited = Date.now() - began;
    if (tasks.length > 0)
      return { tasks, cursor: tasks.reduce((latest, task) => Math.max(latest, task.clock), cursor) };
    if (waited >= waitMs || signal?.aborted) break;
    await sleep(Math.min(Math.max(15, waited / 10), 1000, waitMs - waited), signal);
  }
  // A queue can only stand still if the call that filled it died before waking anyone.
  if (waitMs > 0) await startQueued(context, plan.projectId);
  return { tasks: [], cursor };
}
