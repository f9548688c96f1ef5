import { z } from "zod";
import { requestChange } from "../../changes/approval/change-requests.ts";
import { decide, requestAgain, setIssueStatus } from "../../changes/approval/decisions.ts";
import { APPROVAL_STATUSES, approvalStatusOf, flowOf, getIssue, issueName } from "../../changes/approval/issues.ts";
import { OWNER_FLOW } from "../../changes/approval/requirements.ts";
import { requestRole } from "../../changes/approval/role-requests.ts";
import { highestRisk } from "../../changes/review/findings/rulebook.ts";
import { invalid } from "../../lib/errors.ts";
import { names } from "../../names.ts";
import {
  insertComment,
  listComments,
  listIssues,
  type IssueComment as StoredComment,
  type Issue as StoredIssue,
} from "../../store/issues.ts";
import type { ApproverDecision } from "../../store/schema/issues.ts";
import { hasPermission, requirePermission } from "../../workspace/access/caller.ts";
import { RiskLevel } from "../messages/review.ts";
import {
  Duration,
  durationInput,
  Empty,
  Expr,
  nameInput,
  nameOf,
  paging,
  Timestamp,
  text,
  toDuration,
} from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";

const TEN_YEARS_MS = 3650 * 24 * 3_600_000;

const IssueType = z.enum(["DATABASE_CHANGE", "ROLE_GRANT"]);

const Issue = z
  .object({
    name: z.string(),
    title: z.string(),
    description: z.string(),
    type: IssueType,
    status: z.enum(["OPEN", "DONE", "CANCELED"]),
    roleGrant: z
      .object({ role: z.string(), user: z.string(), condition: Expr.optional(), expiration: Duration.optional() })
      .optional(),
    plan: z.string(),
    riskLevel: RiskLevel.optional().describe("As it was when approval was asked for."),
    approvalStatus: z.enum(APPROVAL_STATUSES),
    approvalTemplate: z.object({ title: z.string(), flow: z.object({ roles: z.array(z.string()) }) }),
    approvers: z.array(
      z.object({ status: z.enum(["APPROVED", "REJECTED"]), principal: z.string(), comment: z.string() }),
    ),
    creator: z.string(),
    createTime: Timestamp,
  })
  .meta({ id: "Issue" });

function toIssue(issue: StoredIssue): z.infer<typeof Issue> {
  const { projectId, planId, change, roleGrant, decisions, createdAt } = issue;
  return {
    ...issue,
    name: issueName(issue),
    plan: planId ? names.plan.format({ project: projectId, plan: planId }) : "",
    riskLevel: change ? highestRisk(change.targets.map(({ risk }) => risk)) : undefined,
    roleGrant: roleGrant
      ? { ...roleGrant, expiration: roleGrant.expirationMs ? toDuration(roleGrant.expirationMs) : undefined }
      : undefined,
    approvalStatus: approvalStatusOf(issue),
    approvalTemplate: { title: (change ?? OWNER_FLOW).title, flow: { roles: flowOf(issue) } },
    approvers: decisions,
    createTime: createdAt.toISOString(),
  };
}

const IssueComment = z
  .object({
    name: z.string(),
    comment: z.string(),
    event: z
      .enum(["APPROVED", "REJECTED", "REQUESTED", "OPEN", "CANCELED"])
      .optional()
      .describe("What its writer did with the issue."),
    creator: z.string(),
    createTime: Timestamp,
  })
  .meta({ id: "IssueComment" });

const toComment = (parent: string, comment: StoredComment): z.infer<typeof IssueComment> => ({
  ...comment,
  name: `${parent}/issueComments/${comment.id}`,
  event: comment.event ?? undefined,
  createTime: comment.createdAt.toISOString(),
});

const NameAndComment = z.object({ name: nameOf(names.issue), comment: text(2000) });

const decisionOperation = (status: ApproverDecision["status"], summary: string) =>
  operation({
    summary,
    input: NameAndComment,
    output: Issue,
    permission: "signed-in",
    writes: true,
    closedToAgents: true,
    resource: byName,
    handler: async (request, { store, caller }) => toIssue(await decide(store, caller, request, status)),
  });

export const IssueService = {
  CreateIssue: operation({
    summary: "Asks for the approval of a plan, which takes bb.issues.create, or for a role, which anybody may.",
    input: z.object({
      parent: nameOf(names.project),
      issue: z.object({
        type: IssueType,
        title: text(500).describe("For a change, the plan's by default."),
        plan: nameOf(names.plan).optional(),
        description: text(10_000),
        roleGrant: z
          .object({
            role: z.string().max(100),
            user: nameOf(names.user).optional().describe("users/{email}. By default, the caller."),
            condition: Expr.optional(),
            expiration: durationInput(0, TEN_YEARS_MS)
              .optional()
              .describe("How long the role lasts, from its approval."),
          })
          .optional(),
      }),
    }),
    output: Issue,
    permission: "signed-in",
    writes: true,
    resource: byParent,
    async handler({ parent, issue: { type, title, description, plan, roleGrant } }, call) {
      const { store, caller } = call;
      const scope = names.project.parse(parent);
      if (type === "DATABASE_CHANGE") {
        requirePermission(caller, "bb.issues.create", scope, parent);
        if (!plan) throw invalid("issue.plan: this is required for a DATABASE_CHANGE.");
        return toIssue(await requestChange(call, caller, scope.project, { title, description, plan }));
      }
      if (!roleGrant || !title)
        throw invalid(`issue.${title ? "roleGrant" : "title"}: this is required for a ROLE_GRANT.`);
      const { expiration: expirationMs, ...grant } = roleGrant;
      const request = { title, description, roleGrant: { ...grant, expirationMs } };
      return toIssue(await requestRole(store, caller, scope.project, request));
    },
  }),

  GetIssue: operation({
    summary: "An issue of the caller's own, or any with bb.issues.get.",
    input: nameInput(names.issue),
    output: Issue,
    permission: "signed-in",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store, caller }) => toIssue(await getIssue(store, caller, name)),
  }),

  ListIssues: operation({
    summary:
      "A project's issues, newest first: the caller's own, or all with bb.issues.get. Filter on creator, status, type or title.",
    input: z.object({ parent: nameOf(names.project), ...paging() }),
    output: z.object({ issues: z.array(Issue), nextPageToken: z.string() }),
    permission: "signed-in",
    writes: false,
    resource: byParent,
    async handler(request, { store, caller }) {
      const scope = names.project.parse(request.parent);
      const onlyInvolving = hasPermission(caller, "bb.issues.get", scope) ? undefined : caller.name;
      const { rows, nextPageToken } = await listIssues(store, scope.project, onlyInvolving, request);
      return { issues: rows.map(toIssue), nextPageToken };
    },
  }),

  ApproveIssue: decisionOperation(
    "APPROVED",
    "Approves the next step of the flow, for somebody with that step's role. A requested role is granted at once.",
  ),
  RejectIssue: decisionOperation("REJECTED", "Turns a request down, or takes an approval back. It can be made again."),

  RequestIssue: operation({
    summary: "Clears the decisions and asks again: after a rejection, or when a change is no longer what was approved.",
    input: NameAndComment,
    output: Issue,
    permission: "signed-in",
    writes: true,
    resource: byName,
    handler: async (request, call) => toIssue(await requestAgain(call, call.caller, request)),
  }),

  BatchUpdateIssuesStatus: operation({
    summary: "Cancels or reopens issues: all of them, or none.",
    input: z.object({
      parent: nameOf(names.project),
      issues: z.array(nameOf(names.issue)).min(1).max(100),
      status: z.enum(["OPEN", "CANCELED"]),
      reason: text(2000),
    }),
    output: Empty,
    permission: "signed-in",
    writes: true,
    closedToAgents: true,
    resource: ({ issues }) => issues,
    handler: ({ issues, status, reason: comment }, { store, caller }) =>
      store.transaction(async (transaction) => {
        for (const name of issues.toSorted()) await setIssueStatus(transaction, caller, { name, comment }, status);
        return {};
      }),
  }),

  CreateIssueComment: operation({
    summary: "Comments on an issue that the caller can see.",
    input: z.object({
      parent: nameOf(names.issue),
      issueComment: z.object({ comment: z.string().min(1).max(10_000) }),
    }),
    output: IssueComment,
    permission: "signed-in",
    writes: true,
    resource: byParent,
    async handler({ parent, issueComment }, { store, caller }) {
      const { id } = await getIssue(store, caller, parent);
      return toComment(parent, await insertComment(store, { ...issueComment, issueId: id, creator: caller.name }));
    },
  }),

  ListIssueComments: operation({
    summary: "An issue's comments and decisions, oldest first.",
    input: z.object({ parent: nameOf(names.issue), ...paging() }),
    output: z.object({ issueComments: z.array(IssueComment), nextPageToken: z.string() }),
    permission: "signed-in",
    writes: false,
    resource: byParent,
    async handler(request, { store, caller }) {
      const issue = await getIssue(store, caller, request.parent);
      const { rows, nextPageToken } = await listComments(store, issue.id, request);
      return { issueComments: rows.map((comment) => toComment(request.parent, comment)), nextPageToken };
    },
  }),
};
