import {
  type AnyPgColumn,
  bigint,
  boolean,
  index,
  integer,
  jsonb,
  pgTable,
  primaryKey,
  text,
  unique,
} from "drizzle-orm/pg-core";
import { instant, labels, now, reference, serialId } from "./columns.ts";

export const environments = pgTable("environments", {
  id: text().primaryKey(),
  title: text().notNull(),
  /** Stages run in this order. */
  position: integer().notNull(),
  tags: labels(),
});

export const projects = pgTable("projects", {
  id: text().primaryKey(),
  title: text().notNull(),
  labels: labels(),
  parallelTasks: integer().notNull().default(10),
  lockTimeoutMs: integer().notNull().default(2000),
  lockRetryMs: integer().notNull().default(60_000),
  /** Where migrations are proven, in place of each database's own instance. */
  scratchInstanceId: text().references((): AnyPgColumn => instances.id),
  allowSelfApproval: boolean().notNull().default(false),
  /** Gates on every stage, beside those that an environment has. */
  requireIssueApproval: boolean().notNull().default(false),
  requirePlanCheckNoError: boolean().notNull().default(false),
  /** Advanced by every change to a task, which thereby takes this row's lock: see `advanceClockSql`. */
  clock: bigint({ mode: "number" }).notNull().default(0),
  deleted: boolean().notNull().default(false),
  createdAt: now(),
});

export const projectId = () =>
  text()
    .notNull()
    .references(() => projects.id);

export interface DataSource {
  id: string;
  type: "ADMIN" | "READ_ONLY";
  host: string;
  port: number;
  username: string;
  sealedPassword: string;
  database: string;
  useSsl: boolean;
  sslCa?: string;
  options?: string;
}

export const instances = pgTable("instances", {
  id: text().primaryKey(),
  title: text().notNull(),
  environmentId: text().references(() => environments.id),
  labels: labels(),
  dataSources: jsonb().$type<DataSource[]>().notNull(),
  /** When not empty, the only databases to look for. */
  syncDatabases: jsonb().$type<string[]>().notNull().default([]),
  engineVersion: text().notNull().default(""),
  syncedAt: instant(),
  syncError: text().notNull().default(""),
  deleted: boolean().notNull().default(false),
  createdAt: now(),
});

export const databases = pgTable(
  "databases",
  {
    id: serialId(),
    instanceId: text()
      .notNull()
      .references(() => instances.id),
    name: text().notNull(),
    projectId: projectId(),
    /** Overrides the instance's. */
    environmentId: text().references(() => environments.id),
    labels: labels(),
    /** The last sync did not find it. Its history stays, in case it returns. */
    missing: boolean().notNull().default(false),
    release: text().notNull().default(""),
    syncedAt: instant(),
    syncError: text().notNull().default(""),
  },
  (table) => [
    unique("databases_name").on(table.instanceId, table.name),
    index("databases_project").on(table.projectId),
  ],
);

export const databaseId = () =>
  reference()
    .notNull()
    .references(() => databases.id);

export const databaseGroups = pgTable(
  "database_groups",
  { projectId: projectId(), id: text().notNull(), title: text().notNull(), expression: text().notNull() },
  (table) => [primaryKey({ name: "database_groups_pkey", columns: [table.projectId, table.id] })],
);
