import type { InputOf } from "../../api/client.ts";
import { isActive, isStartable } from "../../changes/plans/status.ts";
import type { ServerConnection } from "../connection/connect.ts";
import { type Rollout, type Stage, stageProgress } from "../output/tasks.ts";
import { print } from "../output/terminal.ts";

type RunOptions = Pick<
  InputOf<"RolloutService/BatchRunTasks">,
  "allowOutOfOrder" | "allowDestructive" | "unknownOutcome"
>;

const CANCEL_WAIT_MS = 8000;

/**
 * Starts or retries a stage's tasks, and follows them until none is active. `rollout` is kept up to date. When
 * `interrupted` aborts, the runs are canceled.
 */
export async function runStage(
  server: ServerConnection,
  rollout: Rollout,
  stage: Stage,
  options: RunOptions,
  interrupted: AbortSignal,
): Promise<void> {
  const starting = stage.tasks.filter(isStartable);
  if (starting.length > 0) {
    await server.call("RolloutService/BatchRunTasks", {
      parent: stage.name,
      tasks: starting.map(({ name }) => name),
      ...options,
    });
  }
  // WatchRollout reports whatever happens to them next, as that comes after the rollout's cursor.
  for (const task of starting) task.status = "PENDING";

  const progress = stageProgress(stage);
  try {
    await followStage(server, rollout, stage, progress.update, interrupted);
  } catch (error) {
    if (!interrupted.aborted) throw error;
  }
  if (stage.tasks.some(isActive)) {
    print("Canceling.");
    await cancelRuns(server, stage);
    await followStage(server, rollout, stage, progress.update, AbortSignal.timeout(CANCEL_WAIT_MS)).catch(() => {});
  }
  progress.finish();
}

async function followStage(
  server: ServerConnection,
  rollout: Rollout,
  stage: Stage,
  showProgress: () => void,
  signal: AbortSignal,
): Promise<void> {
  const tasksByName = new Map(rollout.stages.flatMap(({ tasks }) => tasks).map((task) => [task.name, task]));
  const timeout = `${Math.min(25, server.timeoutMs / 2000)}s`;
  showProgress();
  while (stage.tasks.some(isActive)) {
    const request = { name: rollout.name, cursor: rollout.cursor, timeout };
    const { tasks, cursor } = await server.call("RolloutService/WatchRollout", request, signal);
    for (const updated of tasks) {
      const task = tasksByName.get(updated.name);
      // A task without a failure lacks the field, so an earlier failure must be cleared.
      if (task) Object.assign(task, { failure: undefined }, updated);
    }
    rollout.cursor = cursor;
    showProgress();
  }
}

async function cancelRuns({ call }: ServerConnection, stage: Stage): Promise<void> {
  const parent = `${stage.name}/tasks/-`;
  const { taskRuns } = await call("RolloutService/ListTaskRuns", { parent });
  const active = taskRuns.filter(isActive).map(({ name }) => name);
  if (active.length > 0) await call("RolloutService/BatchCancelTaskRuns", { parent, taskRuns: active });
}
