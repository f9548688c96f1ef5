import type { InputOf } from "../../api/client.ts";
import { isActive, isStartable } from "../../changes/plans/status.ts";
import type { Server } from "../connection/connect.ts";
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
  server: Server,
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
  // Whatever happens to them from here on comes after the cursor.
  for (const task of starting) task.status = "PENDING";

  const progress = stageProgress(stage);
  try {
    await follow(server, rollout, stage, progress.update, interrupted);
  } catch (error) {
    if (!interrupted.aborted) throw error;
  }
  if (stage.tasks.some(isActive)) {
    print("Canceling.");
    await cancel(server, stage);
    await follow(server, rollout, stage, progress.update, AbortSignal.timeout(CANCEL_WAIT_MS)).catch(() => {});
  }
  progress.finish();
}

async function follow(
  server: Server,
  rollout: Rollout,
  stage: Stage,
  show: () => void,
  signal: AbortSignal,
): Promise<void> {
  const known = new Map(rollout.stages.flatMap(({ tasks }) => tasks).map((task) => [task.name, task]));
  const timeout = `${Math.min(25, server.timeoutMs / 2000)}s`;
  for (show(); stage.tasks.some(isActive); show()) {
    const news = await server.call(
      "RolloutService/WatchRollout",
      { name: rollout.name, cursor: rollout.cursor, timeout },
      signal,
    );
    for (const task of news.tasks) Object.assign(known.get(task.name) ?? {}, { failure: undefined }, task);
    rollout.cursor = news.cursor;
  }
}

async function cancel({ call }: Server, stage: Stage): Promise<void> {
  const parent = `${stage.name}/tasks/-`;
  const { taskRuns } = await call("RolloutService/ListTaskRuns", { parent });
  const active = taskRuns.filter(isActive).map(({ name }) => name);
  if (active.length > 0) await call("RolloutService/BatchCancelTaskRuns", { parent, taskRuns: active });
}
