import { and, desc, eq, getTableColumns, lte, type SQL, sql } from "drizzle-orm";
import { chunked, present } from "../lib/collections.ts";
import { insertNotificationSql, plansReadyToNotify } from "./notifications.ts";
import type { Plan } from "./plans.ts";
import type { Project } from "./projects.ts";
import { insertRevisionsSql, type NewRevision } from "./revisions.ts";
import { databases, projects } from "./schema/inventory.ts";
import { type Failure, type LogEntry, plans, type RunStatus, taskRunLogs, taskRuns, tasks } from "./schema/rollouts.ts";
import { asJson, first, fromNow, inOneRoundTrip, isAnyOf, type Store } from "./store.ts";
import { advanceClockSql, type TaskTransaction, updateTasks } from "./tasks.ts";

export type TaskRun = typeof taskRuns.$inferSelect;
export type RunWithStage = TaskRun & { planId: number; stage: string };

// Written out, not bound, so that the planner can use the partial indexes.
const isActive = sql`${taskRuns.status} IN ('PENDING', 'RUNNING')`;
const countRunningSql = (projectId: string): SQL =>
  sql`(SELECT count(*) FROM ${taskRuns} r WHERE r.project_id = ${projectId} AND r.status = 'RUNNING')`;

export function listRuns(
  store: Store,
  filter: { projectId: string; planId: number; stage?: string; taskId?: number; runIds?: number[] },
): Promise<RunWithStage[]> {
  return store
    .select({ ...getTableColumns(taskRuns), planId: tasks.planId, stage: tasks.stage })
    .from(taskRuns)
    .innerJoin(tasks, eq(tasks.id, taskRuns.taskId))
    .where(
      and(
        eq(taskRuns.projectId, filter.projectId),
        eq(tasks.planId, filter.planId),
        filter.stage === undefined ? undefined : eq(tasks.stage, filter.stage),
        filter.taskId === undefined ? undefined : eq(tasks.id, filter.taskId),
        filter.runIds && isAnyOf(taskRuns.id, filter.runIds),
      ),
    )
    .orderBy(desc(taskRuns.id));
}

export async function queueRuns(transaction: TaskTransaction, runs: (typeof taskRuns.$inferInsert)[]): Promise<void> {
  for (const chunk of chunked(runs, 1000)) await transaction.store.insert(taskRuns).values(chunk);
  const taskIds = runs.map((run) => run.taskId);
  await updateTasks(transaction, taskIds, { status: "PENDING", failure: null });
}

/** A queued run ends here. A running one is only marked: its runner ends it once the statement has stopped. */
export async function cancelRuns(transaction: TaskTransaction, runIds: number[]): Promise<void> {
  const marked = await transaction.store
    .update(taskRuns)
    .set({
      cancelRequested: true,
      status: sql`CASE ${taskRuns.status} WHEN 'PENDING' THEN 'CANCELED' ELSE ${taskRuns.status} END`,
      updatedAt: sql`now()`,
    })
    .where(and(isAnyOf(taskRuns.id, runIds), isActive))
    .returning({ taskId: taskRuns.taskId, status: taskRuns.status });
  const ended = marked.filter((run) => run.status === "CANCELED").map((run) => run.taskId);
  await updateTasks(transaction, ended, { status: "CANCELED" });
}

export async function hasActiveRuns(
  store: Store,
  owner: { databaseId: number } | { instanceId: string },
): Promise<boolean> {
  const owned = "databaseId" in owner ? eq(databases.id, owner.databaseId) : eq(databases.instanceId, owner.instanceId);
  const rows = await store
    .select({ id: taskRuns.id })
    .from(taskRuns)
    .innerJoin(databases, eq(databases.id, taskRuns.databaseId))
    .where(and(isActive, owned))
    .limit(1);
  return rows.length > 0;
}

export interface QueuedRun {
  run: TaskRun;
  task: typeof tasks.$inferSelect;
  project: Project;
  plan: Plan;
}

/** The run that a database's runner works on next: the one under way, else the oldest in the queue. */
export const nextRun = (store: Store, databaseId: number): Promise<QueuedRun | undefined> =>
  first(
    store
      .select({ run: taskRuns, task: tasks, project: projects, plan: plans })
      .from(taskRuns)
      .innerJoin(tasks, eq(tasks.id, taskRuns.taskId))
      .innerJoin(projects, eq(projects.id, taskRuns.projectId))
      .innerJoin(plans, eq(plans.id, tasks.planId))
      .where(and(eq(taskRuns.databaseId, databaseId), isActive))
      .orderBy(taskRuns.id)
      .limit(1),
  );

/**
 * Starts a turn of a run, if the run is under way or its project has room. The project is locked by a statement of its
 * own, so that the next statement's snapshot counts every run that started before the lock was granted.
 */
export async function claimRun(store: Store, run: TaskRun): Promise<TaskRun | undefined> {
  const [claimed] = await inOneRoundTrip<Pick<TaskRun, "attempts" | "cancelRequested">>(store, [
    advanceClockSql(run.projectId),
    sql`
      WITH run AS (
        UPDATE ${taskRuns} SET status = 'RUNNING', attempts = attempts + 1, started_at = coalesce(started_at, now()), updated_at = now()
        FROM ${projects}
        WHERE ${projects.id} = project_id AND ${taskRuns.id} = ${run.id} AND ${isActive}
          AND (status = 'RUNNING' OR ${countRunningSql(run.projectId)} < parallel_tasks)
        RETURNING attempts, cancel_requested, clock),
      task AS (UPDATE ${tasks} SET status = 'RUNNING', clock = run.clock, updated_at = now() FROM run WHERE id = ${run.taskId})
      SELECT attempts, cancel_requested AS "cancelRequested" FROM run`,
  ]);
  return claimed && { ...run, ...claimed, status: "RUNNING" };
}

/** The idle databases whose runs are next, as many as the project has room for, and whether notifications are ready. */
export async function findReadyWork(
  store: Store,
  projectId: string,
): Promise<{ databaseIds: number[]; hasNotifications: boolean }> {
  const { rows } = await store.execute<{ databaseIds: number[]; hasNotifications: boolean }>(sql`
    SELECT EXISTS (${plansReadyToNotify(projectId)}) AS "hasNotifications", to_json(ARRAY(
      SELECT database_id FROM ${taskRuns} queued
      WHERE project_id = ${projectId} AND status = 'PENDING' AND NOT EXISTS (
        SELECT FROM ${taskRuns} earlier
        WHERE earlier.database_id = queued.database_id AND earlier.id < queued.id
          AND earlier.status IN ('PENDING', 'RUNNING'))
      ORDER BY id
      LIMIT (SELECT greatest(0, parallel_tasks - ${countRunningSql(projectId)}) FROM ${projects} WHERE id = ${projectId})
    )) AS "databaseIds"`);
  return present(rows[0]);
}

/** The queued and running runs that have not been updated for `silentMs`. */
export function findSilentRuns(
  store: Store,
  silentMs: number,
): Promise<Pick<TaskRun, "projectId" | "databaseId" | "status">[]> {
  const { projectId, databaseId, status, updatedAt } = taskRuns;
  return store
    .selectDistinct({ projectId, databaseId, status })
    .from(taskRuns)
    .where(and(isActive, lte(updatedAt, fromNow(-silentMs))));
}

export interface RunReport {
  log: LogEntry[];
  revisions: NewRevision[];
  appliedFiles?: number;
  /** The run has made progress, so its earlier interruptions no longer count against it. */
  progressed: boolean;
  end?: { status: RunStatus; failure?: Failure; release?: string };
}

export type RunState = "running" | "cancel-requested" | "ended";

/** Stores a runner's report in one statement, so that the project's lock is never held across a round trip. */
export async function reportRun(store: Store, run: TaskRun, report: RunReport): Promise<RunState> {
  const status = report.end?.status ?? "RUNNING";
  const failure = report.end?.failure ? asJson(report.end.failure) : sql`NULL`;
  const planIfEnded = sql`SELECT plan_id FROM ${tasks}, run WHERE id = ${run.taskId} AND ${status !== "RUNNING"}`;
  const failedRunId = status === "FAILED" ? run.id : null;
  const { rows } = await store.execute<{ cancel_requested: boolean }>(sql`
    WITH tick AS (${advanceClockSql(run.projectId)}),
    run AS (
      UPDATE ${taskRuns} SET status = ${status}, failure = ${failure}, updated_at = now(),
        attempts = CASE WHEN ${report.progressed} THEN 0 ELSE attempts END
      FROM tick WHERE id = ${run.id} AND status = 'RUNNING' RETURNING cancel_requested, tick.clock),
    task AS (
      UPDATE ${tasks} SET status = ${status}, failure = ${failure}, updated_at = now(), clock = run.clock,
        applied_files = coalesce(${report.appliedFiles ?? null}, applied_files)
      FROM run WHERE id = ${run.taskId}),
    released AS (
      UPDATE ${databases} SET release = ${report.end?.release ?? ""}
      FROM run WHERE id = ${run.databaseId} AND ${report.end?.release !== undefined}),
    logged AS (
      INSERT INTO ${taskRunLogs} (run_id, entries)
      SELECT ${run.id}, ${asJson(report.log)} WHERE ${report.log.length > 0}),
    notified AS (${insertNotificationSql(planIfEnded, run.projectId, failedRunId)}),
    mirrored AS (${insertRevisionsSql(run.databaseId, report.revisions)})
    SELECT cancel_requested FROM run`);
  return stateOf(rows[0]?.cancel_requested);
}

/** It is also the runner's heartbeat: it updates the run's time if that is over three seconds old. */
export async function readRunState(store: Store, runId: number): Promise<RunState> {
  const { rows } = await store.execute<{ cancel_requested: boolean }>(sql`
    WITH alive AS (
      UPDATE ${taskRuns} SET updated_at = now() WHERE id = ${runId} AND status = 'RUNNING' AND updated_at < now() - interval '3 s')
    SELECT cancel_requested FROM ${taskRuns} WHERE id = ${runId} AND status = 'RUNNING'`);
  return stateOf(rows[0]?.cancel_requested);
}

function stateOf(cancelRequested: boolean | undefined): RunState {
  if (cancelRequested === undefined) return "ended";
  return cancelRequested ? "cancel-requested" : "running";
}

export async function readRunLog(store: Store, runId: number): Promise<LogEntry[]> {
  const batches = await store.select().from(taskRunLogs).where(eq(taskRunLogs.runId, runId)).orderBy(taskRunLogs.id);
  return batches.flatMap((batch) => batch.entries);
}
