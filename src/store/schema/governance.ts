import { index, integer, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { now, serialId } from "./columns.ts";
import { databaseId, projectId } from "./inventory.ts";

/** Settings, policies and the databases' column settings, each under its name in the API. */
export const documents = pgTable("documents", { name: text().primaryKey(), value: jsonb().notNull() });

/** A cache, like `catalogs`. */
export const dictionaries = pgTable("dictionaries", {
  databaseId: databaseId().primaryKey(),
  format: integer().notNull(),
  digest: text().notNull(),
  /** JSON, gzipped, in base64. */
  content: text().notNull(),
});

export interface RoleGrant {
  role: string;
  /** `users/{email}` */
  user: string;
  condition?: { expression: string; title?: string; description?: string };
  /** From the approval on. */
  expirationMs?: number;
}

export interface Decision {
  status: "APPROVED" | "REJECTED";
  principal: string;
  comment: string;
}

export const issues = pgTable(
  "issues",
  {
    id: serialId(),
    projectId: projectId(),
    type: text().$type<"ROLE_GRANT">().notNull(),
    title: text().notNull(),
    description: text().notNull(),
    status: text().$type<"OPEN" | "DONE" | "CANCELED">().notNull(),
    roleGrant: jsonb().$type<RoleGrant>(),
    /** Since it was last requested. */
    decisions: jsonb().$type<Decision[]>().notNull().default([]),
    creator: text().notNull(),
    createdAt: now(),
  },
  (table) => [index("issues_project").on(table.projectId, table.id)],
);
