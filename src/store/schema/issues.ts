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
  /** From the approval on. */
  expirationMs?: number;
}

/** What approvers are asked about, beside the plan, which cannot change. It is fixed until the issue is requested again. */
export interface ApprovalRequest {
  targets: { databaseId: number; stage: string; risk: Risk; planDigest: string }[];
  /** The roles that must approve, in order, and those of them that each stage waits for. */
  flow: string[];
  stages: { stage: string; roles: string[] }[];
  /** Of the rules that asked for them. */
  title: string;
  /** An agent has asked, so a person must approve, whatever the rules say. */
  needsPerson?: true;
  /** No rule asks for anybody else, so that may be the person whom the agent acted for. */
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
    /** Since it was last requested. Each approval is of the flow's next role. */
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
    /** What its writer did with it, if anything. */
    event: text().$type<"APPROVED" | "REJECTED" | "REQUESTED" | "OPEN" | "CANCELED">(),
    creator: text().notNull(),
    createdAt: now(),
  },
  (table) => [index("issue_comments_issue").on(table.issueId, table.id)],
);
