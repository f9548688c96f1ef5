import { index, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { now, reference, serialId } from "./columns.ts";
import { projectId } from "./inventory.ts";
import type { Risk } from "./review.ts";
import { plans } from "./rollouts.ts";

export interface RoleGrant {
  role: string;
  /** `users/{email}` */
  user: string;
  condition?: { expression: string; title?: string; description?: string };
  /** Counted from the approval. */
  expirationMs?: number;
}

/** What approvers are asked to approve, in addition to the plan. It is fixed until the issue is requested again. */
export interface ApprovalRequest {
  targets: { databaseId: number; stage: string; risk: Risk; planDigest: string }[];
  /** The roles that must approve, in order. */
  flow: string[];
  /** Which of those roles each stage waits for. */
  stages: { stage: string; roles: string[] }[];
  /** The titles of the rules that require those roles. */
  title: string;
  /** An agent has asked, so a person must approve, whatever the rules say. */
  needsPerson?: true;
  /** No rule requires another approver, so the person whom the agent acted for may approve. */
  authorMayApprove?: boolean;
}

export interface ApproverDecision {
  status: "APPROVED" | "REJECTED";
  principal: string;
  comment: string;
}

export const issues = pgTable(
  "issues",
  {
    id: serialId(),
    projectId: projectId(),
    type: text().$type<"ROLE_GRANT" | "DATABASE_CHANGE">().notNull(),
    title: text().notNull(),
    description: text().notNull(),
    status: text().$type<"OPEN" | "DONE" | "CANCELED">().notNull(),
    roleGrant: jsonb().$type<RoleGrant>(),
    planId: reference()
      .unique("issues_plan")
      .references(() => plans.id),
    change: jsonb().$type<ApprovalRequest>(),
    /** Those made since the issue was last requested. Each approval counts for the next role in the flow. */
    decisions: jsonb().$type<ApproverDecision[]>().notNull().default([]),
    creator: text().notNull(),
    createdAt: now(),
  },
  (table) => [index("issues_project").on(table.projectId, table.id)],
);

export const issueComments = pgTable(
  "issue_comments",
  {
    id: serialId(),
    issueId: reference()
      .notNull()
      .references(() => issues.id),
    comment: text().notNull(),
    /** What its writer did to the issue along with the comment, if anything. */
    event: text().$type<"APPROVED" | "REJECTED" | "REQUESTED" | "OPEN" | "CANCELED">(),
    creator: text().notNull(),
    createdAt: now(),
  },
  (table) => [index("issue_comments_issue").on(table.issueId, table.id)],
);
