import { jsonb, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { now, reference } from "./columns.ts";
import { databaseId } from "./inventory.ts";
import { plans } from "./rollouts.ts";

export type Risk = "LOW" | "MODERATE" | "HIGH";

export interface Advice {
  /** SUCCESS for a note, and for a hazard that has been accepted. */
  status: "SUCCESS" | "WARNING" | "ERROR";
  rule: string;
  code: number;
  content: string;
  line?: number;
  column?: number;
  sourceLine?: string;
  sourceColumn?: number;
}

export interface FileReview {
  path: string;
  advices: Advice[];
  affectedRows: number;
  risk: Risk;
}

/** The review of a release or a sheet on one database. */
export interface Review {
  files: FileReview[];
  /** For a declarative release: the migration's script, which may be cut short, and the hash of the whole script. */
  plan?: { script: string; digest: string };
}

/** The latest check of a plan on each of its databases. */
export const planChecks = pgTable(
  "plan_checks",
  {
    planId: reference()
      .notNull()
      .references(() => plans.id),
    databaseId: databaseId(),
    risk: text().$type<Risk>().notNull(),
    /** The first error's message. Empty if there is none. */
    error: text().notNull(),
    /** Empty unless there is a declarative migration with statements. */
    planDigest: text().notNull(),
    review: jsonb().$type<Review>().notNull(),
    checkedAt: now(),
  },
  (table) => [primaryKey({ name: "plan_checks_pkey", columns: [table.planId, table.databaseId] })],
);
