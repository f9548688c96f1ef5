import { sql } from "drizzle-orm";
import { bigint, boolean, index, integer, jsonb, pgTable, text, unique, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { instant, now, reference, serialId } from "./columns.ts";
import { databaseId, projectId } from "./inventory.ts";
import type { ReleaseType } from "./releases.ts";

export interface PlanSpec {
  id: string;
  /** Names of databases, or of one group. */
  targets: string[];
  /** The name of a release or of a sheet. */
  source: string;
  totalFiles: number;
  allowOutOfOrder: boolean;
  allowDestructive: boolean;
}

export const plans = pgTable(
  "plans",
  {
    id: serialId(),
    projectId: projectId(),
    requestId: text(),
    title: text().notNull(),
    description: text().notNull(),
    specs: jsonb().$type<PlanSpec[]>().notNull(),
    creator: text().notNull(),
    createdAt: now(),
    rolloutCreatedAt: instant(),
  },
  (table) => [
    unique("plans_request_id").on(table.projectId, table.requestId),
    index("plans_project").on(table.projectId, table.id),
  ],
);

export type RunStatus = "PENDING" | "RUNNING" | "DONE" | "FAILED" | "CANCELED";
export type TaskStatus = RunStatus | "NOT_STARTED" | "SKIPPED";

export interface Failure {
  message: string;
  path?: string;
  line?: number;
  column?: number;
  sourceLine?: string;
  sourceColumn?: number;
  sqlState?: string;
  detail?: string;
  hint?: string;
}

export const tasks = pgTable(
  "tasks",
  {
    id: serialId(),
    /** Names an ad-hoc change in the target's ledger, where the serial IDs of two installations could collide. */
    uid: uuid().notNull().defaultRandom(),
    planId: reference()
      .notNull()
      .references(() => plans.id),
    specId: text().notNull(),
    databaseId: databaseId(),
    /** The ID of the database's environment when the task was made. */
    stage: text().notNull(),
    source: text().notNull(),
    status: text().$type<TaskStatus>().notNull().default("NOT_STARTED"),
    skippedReason: text().notNull().default(""),
    /** Of the latest run. */
    failure: jsonb().$type<Failure>(),
    appliedFiles: integer().notNull().default(0),
    totalFiles: integer().notNull(),
    /** The project's clock at the last change. */
    clock: bigint({ mode: "number" }).notNull(),
    updatedAt: now(),
  },
  (table) => [
    unique("tasks_target").on(table.planId, table.databaseId, table.specId),
    index("tasks_changes").on(table.planId, table.clock),
  ],
);

export interface RunOptions {
  allowOutOfOrder?: boolean;
  allowDestructive?: boolean;
  unknownOutcome?: "APPLIED" | "NOT_APPLIED";
}

export const taskRuns = pgTable(
  "task_runs",
  {
    id: serialId(),
    taskId: reference()
      .notNull()
      .references(() => tasks.id),
    projectId: projectId(),
    databaseId: databaseId(),
    status: text().$type<RunStatus>().notNull().default("PENDING"),
    options: jsonb().$type<RunOptions>().notNull(),
    cancelRequested: boolean().notNull().default(false),
    /** Turns that began since the last progress. It ends a run that keeps killing its runner. */
    attempts: integer().notNull().default(0),
    failure: jsonb().$type<Failure>(),
    creator: text().notNull(),
    createdAt: now(),
    startedAt: instant(),
    updatedAt: now(),
  },
  (table) => [
    index("task_runs_task").on(table.taskId),
    uniqueIndex("task_runs_one_active").on(table.taskId).where(sql`status IN ('PENDING', 'RUNNING')`),
    index("task_runs_queue").on(table.projectId, table.status, table.id).where(sql`status IN ('PENDING', 'RUNNING')`),
    index("task_runs_turns").on(table.databaseId, table.id).where(sql`status IN ('PENDING', 'RUNNING')`),
  ],
);

export type LogEvent =
  | { type: "file"; version: string; path: string }
  | { type: "command"; start: number; end: number; affectedRows: number; error?: string }
  | { type: "transaction"; outcome: "COMMIT" | "ROLLBACK" }
  | { type: "retry"; error: string; retryCount: number }
  | { type: "diff"; startTime: string; script: string }
  | { type: "note" | "warning"; message: string };

export type LogEntry = LogEvent & { time: string };

export const taskRunLogs = pgTable(
  "task_run_logs",
  {
    id: serialId(),
    runId: reference()
      .notNull()
      .references(() => taskRuns.id),
    entries: jsonb().$type<LogEntry[]>().notNull(),
  },
  (table) => [index("task_run_logs_run").on(table.runId, table.id)],
);

/** Mirrors the ledgers in the target databases, which are the source of truth. */
export const revisions = pgTable(
  "revisions",
  {
    id: serialId(),
    databaseId: databaseId(),
    /** The ledger's key. */
    change: text().notNull(),
    type: text().$type<ReleaseType>().notNull(),
    version: text().notNull(),
    path: text().notNull(),
    checksum: text().notNull(),
    sheet: text().notNull(),
    release: text().notNull(),
    taskRun: text().notNull(),
    createdAt: now(),
    deleter: text().notNull().default(""),
    deletedAt: instant(),
  },
  (table) => [
    uniqueIndex("revisions_change").on(table.databaseId, table.change).where(sql`deleted_at IS NULL`),
    index("revisions_database").on(table.databaseId, table.id),
  ],
);
