import { z } from "zod";
import { holds } from "../../access/caller.ts";
import {
  approvalStatusOf,
  decide,
  getIssue,
  requestAgain,
  requestRole,
  setIssueStatus,
} from "../../access/requests.ts";
import { PROJECT_OWNER } from "../../access/roles.ts";
import { names } from "../../names.ts";
import { listIssues, type Issue as StoredIssue } from "../../store/issues.ts";
import type { Decision } from "../../store/schema/governance.ts";
import { byName, byParent, operation } from "../operation.ts";
import {
  Duration,
  durationInput,
  Empty,
  Expr,
  named,
  nameOf,
  paging,
  Timestamp,
  text,
  toDuration,
} from "../wire/fields.ts";

const TEN_YEARS_MS = 3650 * 24 * 3_600_000;

const Issue = z
  .object({
    name: z.string(),
    title: z.string(),
    description: z.string(),
    type: z.enum(["ROLE_GRANT"]),
    status: z.enum(["OPEN", "DONE", "CANCELED"]),
    roleGrant: z
      .object({ role: z.string(), user: z.string(), condition: Expr.optional(), expiration: Duration.optional() })
      .optional(),
    approvalStatus: z.enum(["PENDING", "APPROVED", "REJECTED"]),
    approvalTemplate: z.object({ title: z.string(), flow: z.object({ roles: z.array(z.string()) }) }),
    approvers: z.array(
      z.object({ status: z.enum(["APPROVED", "REJECTED"]), principal: z.string(), comment: z.string() }),
    ),
    creator: z.string(),
    createTime: Timestamp,
  })
  .meta({ id: "Issue" });

function toIssue(issue: StoredIssue): z.infer<typeof Issue> {
  const { projectId, id, roleGrant, decisions, createdAt } = issue;
  return {
    ...issue,
    name: names.issue.format({ project: projectId, issue: id }),
    roleGrant: roleGrant
      ? { ...roleGrant, expiration: roleGrant.expirationMs ? toDuration(roleGrant.expirationMs) : undefined }
      : undefined,
    approvalStatus: approvalStatusOf(issue),
    approvalTemplate: { title: "A project owner", flow: { roles: [PROJECT_OWNER] } },
    approvers: decisions,
    createTime: createdAt.toISOString(),
  };
}

const commented = z.object({ name: nameOf(names.issue), comment: text(2000) });

const deciding = (status: Decision["status"], summary: string) =>
  operation({
    summary,
    input: commented,
    output: Issue,
    permission: "bb.issues.approve",
    writes: true,
    resource: byName,
    handler: async ({ name, comment }, { store, caller }) =>
      toIssue(await decide(store, caller, name, { status, comment })),
  });

export const IssueService = {
  CreateIssue: operation({
    summary: "Asks a project's owners for a role. Anybody who is signed in may ask.",
    input: z.object({
      parent: nameOf(names.project),
      issue: z.object({
        type: z.literal("ROLE_GRANT"),
        title: z.string().min(1).max(200),
        description: text(10_000),
        roleGrant: z.object({
          role: z.string().max(100),
          user: nameOf(names.user).optional().describe("users/{email}. By default, the caller."),
          condition: Expr.optional(),
          expiration: durationInput(0, TEN_YEARS_MS).optional().describe("How long the role lasts, from its approval."),
        }),
      }),
    }),
    output: Issue,
    permission: "signed-in",
    writes: true,
    resource: byParent,
    async handler({ parent, issue: { title, description, roleGrant } }, { store, caller }) {
      const { expiration: expirationMs, ...grant } = roleGrant;
      const request = { title, description, roleGrant: { ...grant, expirationMs } };
      return toIssue(await requestRole(store, caller, names.project.parse(parent).project, request));
    },
  }),

  GetIssue: operation({
    summary: "An issue of the caller's own, or any with bb.issues.get.",
    input: named(names.issue),
    output: Issue,
    permission: "signed-in",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store, caller }) => toIssue(await getIssue(store, caller, name, "bb.issues.get")),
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
      const party = holds(caller, "bb.issues.get", scope) ? undefined : caller.name;
      const { rows, nextPageToken } = await listIssues(store, scope.project, party, request);
      return { issues: rows.map(toIssue), nextPageToken };
    },
  }),

  ApproveIssue: deciding("APPROVED", "Grants the requested role."),
  RejectIssue: deciding("REJECTED", "Turns a request down. It can be made again."),

  RequestIssue: operation({
    summary: "Asks again, after a rejection.",
    input: commented,
    output: Issue,
    permission: "signed-in",
    writes: true,
    resource: byName,
    handler: async ({ name }, { store, caller }) => toIssue(await requestAgain(store, caller, name)),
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
    resource: ({ issues }) => issues,
    handler: ({ issues, status }, { store, caller }) =>
      store.transaction(async (transaction) => {
        for (const name of issues.toSorted()) await setIssueStatus(transaction, caller, name, status);
        return {};
      }),
  }),
};
