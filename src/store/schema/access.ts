import { boolean, index, integer, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { now, serialId } from "./columns.ts";
import { projects } from "./inventory.ts";

export const accounts = pgTable("accounts", {
  id: serialId(),
  email: text().notNull().unique(),
  kind: text().$type<"user" | "serviceAccount">().notNull(),
  title: text().notNull(),
  /** The project that manages a service account, if it is not the workspace's. */
  projectId: text().references(() => projects.id),
  passwordHash: text().notNull(),
  /** Tokens carry it, so raising it ends them all. */
  generation: integer().notNull().default(0),
  deleted: boolean().notNull().default(false),
  createdAt: now(),
});

export const loginFailures = pgTable(
  "login_failures",
  { id: serialId(), emailHash: text().notNull(), address: text().notNull(), createdAt: now() },
  (table) => [index("login_failures_time").on(table.createdAt)],
);

export interface Binding {
  role: string;
  members: string[];
  condition?: { expression: string; title?: string; description?: string };
}

export const iamPolicies = pgTable(
  "iam_policies",
  {
    /** The name of the workspace or of a project. */
    resource: text().primaryKey(),
    bindings: jsonb().$type<Binding[]>().notNull(),
    version: integer().notNull().default(1),
  },
  (table) => [index("iam_policies_bindings").using("gin", table.bindings.op("jsonb_path_ops"))],
);

export const auditLogs = pgTable(
  "audit_logs",
  {
    id: serialId(),
    /** The name of the workspace or of a project. */
    parent: text().notNull(),
    user: text().notNull(),
    method: text().notNull(),
    resource: text().notNull(),
    severity: text().$type<"INFO" | "WARNING" | "ERROR">().notNull(),
    request: text().notNull(),
    response: text().notNull(),
    errorCode: text().notNull(),
    errorMessage: text().notNull(),
    latencyMs: integer().notNull(),
    callerIp: text().notNull(),
    userAgent: text().notNull(),
    createdAt: now(),
  },
  (table) => [index("audit_logs_parent").on(table.parent, table.id)],
);
