import { z } from "zod";
import { describeFailure } from "../../changes/migrate/failure/run-failure.ts";
import { rolloutName, runName, stageName, taskName } from "../../changes/plans/names.ts";
import type { Stage } from "../../changes/plans/stages.ts";
import { databaseName, environmentName } from "../../names.ts";
import type { Plan } from "../../store/plans.ts";
import type { RunWithStage } from "../../store/runs.ts";
import type { Failure as StoredFailure, LogEntry as StoredLogEntry } from "../../store/schema/rollouts.ts";
import type { Task as StoredTask } from "../../store/tasks.ts";
import { Int64, Timestamp } from "../protocol/fields.ts";
import { sourceFields, toSource } from "./task-source.ts";

const RUN_STATUSES = ["PENDING", "RUNNING", "DONE", "FAILED", "CANCELED"] as const;

const Failure = z
  .object({
    message: z.string(),
    path: z.string().optional(),
    line: z.int().optional(),
    column: z.int().optional(),
    sourceLine: z.string().optional().describe("The file's text at that line, cut if it is long."),
    sourceColumn: z.int().optional().describe("Where the column falls in sourceLine."),
    sqlState: z.string().optional(),
    detail: z.string().optional(),
    hint: z.string().optional(),
  })
  .meta({ id: "Failure" });

const failureFields = { detail: z.string().describe("The failure as text."), failure: Failure.optional() };

const toFailureFields = (failure: StoredFailure | null) => ({
  detail: failure ? describeFailure(failure) : "",
  failure: failure ?? undefined,
});

export const Task = z
  .object({
    name: z.string(),
    specId: z.string(),
    type: z.literal("DATABASE_MIGRATE"),
    target: z.string(),
    status: z.enum(["NOT_STARTED", ...RUN_STATUSES, "SKIPPED"]),
    skippedReason: z.string(),
    databaseUpdate: z.object(sourceFields),
    appliedFiles: z.int().describe("How many of the files the database had when a run last looked."),
    totalFiles: z.int(),
    ...failureFields,
    updateTime: Timestamp,
  })
  .meta({ id: "Task" });

export const toTask = (plan: Plan, task: StoredTask): z.infer<typeof Task> => ({
  ...task,
  ...toFailureFields(task.failure),
  name: taskName(plan, task),
  type: "DATABASE_MIGRATE",
  target: databaseName(task.database),
  databaseUpdate: toSource(task.source),
  updateTime: task.updatedAt.toISOString(),
});

export const Rollout = z
  .object({
    name: z.string(),
    title: z.string(),
    stages: z.array(z.object({ name: z.string(), id: z.string(), environment: z.string(), tasks: z.array(Task) })),
    cursor: Int64.describe("For WatchRollout."),
    createTime: Timestamp,
    updateTime: Timestamp,
  })
  .meta({ id: "Rollout" });

export function toRollout(plan: Plan, stages: Stage[]): z.infer<typeof Rollout> {
  const allTasks = stages.flatMap(({ tasks }) => tasks);
  const createdAt = plan.rolloutCreatedAt ?? plan.createdAt;
  return {
    name: rolloutName(plan),
    title: plan.title,
    stages: stages.map(({ id, tasks }) => ({
      name: stageName(plan, id),
      id,
      environment: environmentName(id),
      tasks: tasks.map((task) => toTask(plan, task)),
    })),
    cursor: String(Math.max(0, ...allTasks.map(({ clock }) => clock))),
    createTime: createdAt.toISOString(),
    updateTime: new Date(
      Math.max(Number(createdAt), ...allTasks.map(({ updatedAt }) => Number(updatedAt))),
    ).toISOString(),
  };
}

export const TaskRun = z
  .object({
    name: z.string(),
    creator: z.string(),
    status: z.enum(RUN_STATUSES),
    ...failureFields,
    createTime: Timestamp,
    startTime: Timestamp.optional(),
    updateTime: Timestamp,
  })
  .meta({ id: "TaskRun" });

export const toTaskRun = (run: RunWithStage): z.infer<typeof TaskRun> => ({
  ...run,
  ...toFailureFields(run.failure),
  name: runName(run),
  createTime: run.createdAt.toISOString(),
  startTime: run.startedAt?.toISOString(),
  updateTime: run.updatedAt.toISOString(),
});

export const LogEntry = z
  .object({
    type: z.enum([
      "RELEASE_FILE_EXECUTE",
      "COMMAND_EXECUTE",
      "TRANSACTION_CONTROL",
      "RETRY_INFO",
      "COMPUTE_DIFF",
      "NOTE",
      "WARNING",
    ]),
    logTime: Timestamp,
    releaseFileExecute: z.object({ version: z.string(), filePath: z.string() }).optional(),
    commandExecute: z
      .object({
        range: z.object({ start: z.int(), end: z.int() }).describe("In bytes of the file as UTF-8."),
        response: z.object({ logTime: Timestamp, affectedRows: Int64, error: z.string() }),
      })
      .optional(),
    transactionControl: z.object({ type: z.enum(["COMMIT", "ROLLBACK"]) }).optional(),
    retryInfo: z.object({ error: z.string(), retryCount: z.int() }).optional(),
    computeDiff: z.object({ startTime: Timestamp, endTime: Timestamp, diff: z.string() }).optional(),
    warning: z.object({ message: z.string() }).optional(),
    note: z.object({ message: z.string() }).optional(),
  })
  .meta({ id: "TaskRunLogEntry" });

export function toLogEntry(entry: StoredLogEntry): z.infer<typeof LogEntry> {
  const logTime = entry.time;
  switch (entry.type) {
    case "file":
      return {
        type: "RELEASE_FILE_EXECUTE",
        logTime,
        releaseFileExecute: { version: entry.version, filePath: entry.path },
      };
    case "command": {
      const response = { logTime, affectedRows: String(entry.affectedRows), error: entry.error ?? "" };
      return { type: "COMMAND_EXECUTE", logTime, commandExecute: { range: entry, response } };
    }
    case "transaction":
      return { type: "TRANSACTION_CONTROL", logTime, transactionControl: { type: entry.outcome } };
    case "retry":
      return { type: "RETRY_INFO", logTime, retryInfo: entry };
    case "diff":
      return {
        type: "COMPUTE_DIFF",
        logTime,
        computeDiff: { startTime: entry.startTime, endTime: logTime, diff: entry.script },
      };
    case "warning":
      return { type: "WARNING", logTime, warning: entry };
    case "note":
      return { type: "NOTE", logTime, note: entry };
  }
}
