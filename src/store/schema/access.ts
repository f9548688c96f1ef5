import { boolean, index, integer, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { instant, now, reference, serialId } from "./columns.ts";
import { projects } from "./inventory.ts";

export const accounts = pgTable("accounts", {
  id: serialId(),
  email: text().notNull().unique(),
  kind: text().$type<"user" | "serviceAccount">().notNull(),
  title: text().notNull(),
  /** The project that manages a service account, if it is not the workspace's. */
  projectId: text().references(() => projects.id),
  passwordHash: text().notNull(),
  /** Every token carries it, so raising it revokes them all. */
  generation: integer().notNull().default(0),
  deleted: boolean().notNull().default(false),
  createdAt: now(),
});

/** What lets an agent act for an account. Only hashes of secrets are kept. */
export const tokens = pgTable(
  "tokens",
  {
    id: serialId(),
    accountId: reference()
      .notNull()
      .references(() => accounts.id),
    generation: integer().notNull(),
    /** An OAuth grant is a CODE until its client has fetched it. */
    kind: text().$type<"API" | "CODE" | "OAUTH">().notNull(),
    title: text().notNull(),
    readOnly: boolean().notNull(),
    /** The hash of the API token, the code or the refresh token. */
    secretHash: text().notNull(),
    /** The hash of the secret before that one. */
    spentHash: text().notNull().default(""),
    oauth: jsonb().$type<{ clientId: string; redirectUri: string; challenge: string }>(),
    expiresAt: instant().notNull(),
    usedAt: instant(),
    createdAt: now(),
  },
  (table) => [index("tokens_account").on(table.accountId)],
);

/** How many calls have been made under a key in its current minute. */
export const rateLimits = pgTable("rate_limits", {
  key: text().primaryKey(),
  calls: integer().notNull(),
  since: now(),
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
    /** The agent that acted for the user, if any. */
    agent: text().notNull().default(""),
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
