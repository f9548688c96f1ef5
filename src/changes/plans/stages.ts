import { groupBy, present } from "../../lib/collections.ts";
import { found, invalid, notReady } from "../../lib/errors.ts";
import { count, listed } from "../../lib/words.ts";
import { databaseName, environmentName, names } from "../../names.ts";
import { listEnvironments } from "../../store/environments.ts";
import { markRolloutCreated, type Plan } from "../../store/plans.ts";
import type { Store } from "../../store/store.ts";
import { insertTasks, type Task, tasksOfPlan, withTaskTransaction } from "../../store/tasks.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { rolloutName } from "./names.ts";
import { getPlan, type PlannedTask, plannedTasks } from "./plans.ts";
import { isFinished } from "./status.ts";

export interface Stage {
  id: string;
  tasks: Task[];
}

/** The plan whose rollout `name` is, or lies under. */
export async function getRolloutPlan(store: Store, name: string): Promise<Plan> {
  const plan = await getPlan(store, name);
  return found(plan.rolloutCreatedAt ? plan : undefined, rolloutName(plan));
}

/** Gives each stage its position. A stage whose environment has been removed comes last. */
export async function stageOrder(store: Store): Promise<(stage: string) => number> {
  const positions = new Map((await listEnvironments(store)).map(({ id }, position) => [id, position]));
  return (stage) => positions.get(stage) ?? positions.size;
}

export async function stagesOf(store: Store, plan: Plan): Promise<Stage[]> {
  const positionOf = await stageOrder(store);
  const byStage = groupBy(await tasksOfPlan(store, plan.id), (task) => task.stage);
  return Array.from(byStage, ([id, tasks]) => ({ id, tasks })).sort((a, b) => positionOf(a.id) - positionOf(b.id));
}

const taskIdentity = (databaseId: number, specId: string): string => `${databaseId} ${specId}`;

async function tasksNotYetMade(store: Store, plan: Plan, tasks: Task[]): Promise<PlannedTask[]> {
  const made = new Set(tasks.map((task) => taskIdentity(task.databaseId, task.specId)));
  // A spec whose named databases all have their task is not resolved again. So one that has been dropped blocks nothing.
  const specs = plan.specs.filter(({ id, targets }) => {
    const isGroup = names.group.regex.test(targets[0] ?? "");
    return isGroup || tasks.filter((task) => task.specId === id).length < targets.length;
  });
  const wanted = await plannedTasks(store, { ...plan, specs });
  return wanted.filter(({ databaseId, spec }) => !made.has(taskIdentity(databaseId, spec.id)));
}

/** A database that a plan has yet to change. */
export interface PendingTarget {
  databaseId: number;
  stage: string;
  /** In the order in which they run. */
  tasks: PendingTask[];
}

/** For a task that has not been made yet, the spec's ID stands in for its `uid`. */
type PendingTask = Pick<Task, "databaseId" | "stage" | "source" | "uid" | "specId">;

export function groupByTarget(tasks: PendingTask[]): PendingTarget[] {
  const byDatabase = groupBy(tasks, ({ databaseId }) => databaseId);
  return [...byDatabase]
    .map(([databaseId, tasksOfDatabase]) => ({
      databaseId,
      stage: present(tasksOfDatabase[0]).stage,
      tasks: tasksOfDatabase,
    }))
    .sort((a, b) => a.databaseId - b.databaseId);
}

/** The databases that a plan has yet to change, whether or not their tasks have been made. */
export async function pendingTargetsOf(store: Store, plan: Plan): Promise<PendingTarget[]> {
  const tasks = await tasksOfPlan(store, plan.id);
  const unmade = await tasksNotYetMade(store, plan, tasks);
  return groupByTarget([
    ...tasks.filter((task) => !isFinished(task)),
    ...unmade.map(({ spec, databaseId, stage }) => ({
      databaseId,
      stage,
      source: spec.source,
      specId: spec.id,
      uid: spec.id,
    })),
  ]);
}

/** Makes the tasks that a plan lacks. A `target` environment limits that to one stage, and an empty one makes no task. */
export async function createRollout(store: Store, plan: Plan, target: string | undefined): Promise<Plan> {
  await getActiveProject(store, plan.projectId);
  const tasks = await tasksOfPlan(store, plan.id);
  const missing = await tasksNotYetMade(store, plan, tasks);
  const stages = new Set([...tasks, ...missing].map(({ stage }) => environmentName(stage)));
  if (target && !stages.has(target)) {
    throw invalid(`The plan has no database in ${target}. Its stages are ${[...stages].join(", ")}.`);
  }
  const added = missing
    .filter(({ stage }) => target === undefined || environmentName(stage) === target)
    .map(({ spec: { id, source, totalFiles }, databaseId, stage }) => ({
      planId: plan.id,
      specId: id,
      databaseId,
      stage,
      source,
      totalFiles,
    }));
  return withTaskTransaction(store, plan.projectId, async (transaction) => {
    await insertTasks(transaction, added);
    return (await markRolloutCreated(transaction.store, plan.id)) ?? plan;
  });
}

/** An earlier stage counts as unfinished also when its tasks were never made. */
export async function requireEarlierStagesFinished(
  store: Store,
  plan: Plan,
  tasks: Task[],
  stage: string,
): Promise<void> {
  const positionOf = await stageOrder(store);
  if (positionOf(stage) === 0) return;
  const isEarlier = (other: { stage: string }): boolean => positionOf(other.stage) < positionOf(stage);
  const refuse = (earlier: string, why: string): Error =>
    notReady(`${environmentName(stage)} cannot start while ${environmentName(earlier)} is unfinished: ${why}`);

  const unfinished = tasks.filter((task) => isEarlier(task) && !isFinished(task));
  if (unfinished[0]) {
    throw refuse(
      unfinished[0].stage,
      `run or skip the tasks of ${listed(unfinished.map((task) => databaseName(task.database)))}.`,
    );
  }
  const unmade = (await tasksNotYetMade(store, plan, tasks)).filter(isEarlier);
  if (unmade[0]) {
    throw refuse(
      unmade[0].stage,
      `${count(unmade.length, "database has", "databases have")} no task yet. Call CreateRollout again.`,
    );
  }
}
