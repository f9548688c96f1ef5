import type { Context } from "../../context.ts";
import { found, invalid, notReady } from "../../lib/errors.ts";
import { ANY, databaseName, names } from "../../names.ts";
import { findDatabasesById } from "../../store/databases.ts";
import { closeRolledOutIssues } from "../../store/issues.ts";
import { insertNotification } from "../../store/notifications.ts";
import type { Plan } from "../../store/plans.ts";
import { cancelRuns, listRuns, queueRuns, type RunWithStage } from "../../store/runs.ts";
import type { RunOptions } from "../../store/schema/rollouts.ts";
import type { Store } from "../../store/store.ts";
import { type Task, tasksOfPlan, updateTasks, withTaskTransaction } from "../../store/tasks.ts";
import { requireLive } from "../../workspace/inventory/databases.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { runName, taskName } from "../plans/names.ts";
import { getLiveRelease } from "../plans/plans.ts";
import { getRolloutPlan, requireEarlierStagesFinished } from "../plans/stages.ts";
import { isActive, isStartable } from "../plans/status.ts";
import { requireOpenGate } from "./gating.ts";
import { wakeNextRunners } from "./runner/wake.ts";

/** The permission was checked on the stage, so every task must really be in it. */
function pickTasks(plan: Plan, tasks: Task[], stageName: string, taskNames: string[]): Task[] {
  const byName = new Map(tasks.map((task) => [taskName(plan, task), task]));
  const picked = [...new Set(taskNames)].map((name) => {
    if (!name.startsWith(`${stageName}/`))
      throw invalid(`${name} is not in ${stageName}. Use one call for each stage.`);
    return found(byName.get(name), name);
  });
  return picked.sort((a, b) => a.id - b.id);
}

/** Queues a run for each task that has none. This is the only path by which a task starts. */
export async function runTasks(
  context: Context,
  request: { stage: string; tasks: string[]; options: RunOptions; creator: string },
): Promise<void> {
  const plan = await getRolloutPlan(context.store, request.stage);
  const { projectId } = plan;
  await getActiveProject(context.store, projectId);

  async function startableTasks(store: Store): Promise<Task[]> {
    const all = await tasksOfPlan(store, plan.id);
    const picked = pickTasks(plan, all, request.stage, request.tasks);
    const skipped = picked.find(({ status }) => status === "SKIPPED");
    if (skipped) throw notReady(`${taskName(plan, skipped)} was skipped. To change that database, make a new plan.`);
    const starting = picked.filter(isStartable);
    if (starting.length === 0) return [];
    await requireEarlierStagesFinished(store, plan, all, names.stage.parse(request.stage).stage);
    await requireStillAsPlanned(store, plan, starting);
    return starting;
  }

  // A check takes too long to run under the project's lock. The runner asks the gate again, in case anything changes.
  await requireOpenGate(context, plan, await startableTasks(context.store), request.options);
  await withTaskTransaction(context.store, projectId, async (transaction) => {
    const starting = await startableTasks(transaction.store);
    const runs = starting.map((task) => ({
      taskId: task.id,
      projectId,
      databaseId: task.databaseId,
      options: withOptionsOfSpec(request.options, plan, task),
      creator: request.creator,
    }));
    await queueRuns(transaction, runs);
  });
  // Runners are woken even if nothing was queued, as this may be the retry of a call that died just here.
  await wakeNextRunners(context, projectId);
}

/** What a plan's spec allows is allowed in every run of its tasks. */
function withOptionsOfSpec(options: RunOptions, plan: Plan, task: Task): RunOptions {
  const spec = plan.specs.find(({ id }) => id === task.specId);
  return {
    ...options,
    allowOutOfOrder: options.allowOutOfOrder || spec?.allowOutOfOrder,
    allowDestructive: options.allowDestructive || spec?.allowDestructive,
  };
}

async function requireStillAsPlanned(store: Store, plan: Plan, tasks: Task[]): Promise<void> {
  const release = plan.specs.find(({ source }) => names.release.regex.test(source));
  if (release) await getLiveRelease(store, release.source);
  const stages = new Map(tasks.map((task) => [task.databaseId, task.stage]));
  for (const database of await findDatabasesById(store, [...stages.keys()])) {
    if (database.projectId !== plan.projectId || database.effectiveEnvironmentId !== stages.get(database.id)) {
      throw notReady(
        `${databaseName(database)} has moved to another project or environment. Skip its task, or make a new plan.`,
      );
    }
    requireLive(database);
  }
}

export async function skipTasks(
  context: Context,
  request: { stage: string; tasks: string[]; reason: string },
): Promise<void> {
  const { store } = context;
  const plan = await getRolloutPlan(store, request.stage);
  await withTaskTransaction(store, plan.projectId, async (transaction) => {
    const picked = pickTasks(plan, await tasksOfPlan(transaction.store, plan.id), request.stage, request.tasks);
    const busy = picked.find(isActive);
    if (busy) throw notReady(`${taskName(plan, busy)} is queued or running. Cancel its run first.`);
    const ids = picked.filter(isStartable).map(({ id }) => id);
    await updateTasks(transaction, ids, { status: "SKIPPED", skippedReason: request.reason });
    await closeRolledOutIssues(transaction.store, plan.projectId, { planId: plan.id });
    if (ids.length > 0) await insertNotification(transaction.store, plan);
  });
  await wakeNextRunners(context, plan.projectId);
}

/** The runs under a task's name, in which the stage and the task may be `-`. */
export async function runsUnder(store: Store, parent: string, runIds?: number[]): Promise<RunWithStage[]> {
  const plan = await getRolloutPlan(store, parent);
  const { stage, task } = names.task.within(parent) ?? names.task.parse(parent);
  return listRuns(store, {
    projectId: plan.projectId,
    planId: plan.id,
    stage: stage === ANY ? undefined : stage,
    taskId: task === ANY ? undefined : Number(task),
    runIds,
  });
}

export async function getRun(store: Store, name: string): Promise<RunWithStage> {
  return found((await runsUnder(store, name, [Number(names.taskRun.parse(name).run)]))[0], name);
}

/** A run that has ended meanwhile is left as it is. */
export async function cancelTaskRuns(context: Context, parent: string, runNames: string[]): Promise<void> {
  const { store, platform } = context;
  const ids = runNames.map((name) => Number(names.taskRun.parse(name).run));
  const byName = new Map((await runsUnder(store, parent, ids)).map((run) => [runName(run), run]));
  const runs = runNames.map((name) => found(byName.get(name), `${name} under ${parent}`));
  const { project } = names.task.parse(parent);
  await withTaskTransaction(store, project, (transaction) => cancelRuns(transaction, ids));
  // A runner that is waiting to retry would otherwise hear of it only at its next try.
  for (const { status, databaseId } of runs) if (status === "RUNNING") await platform.wakeRunner(databaseId);
  await wakeNextRunners(context, project);
}
