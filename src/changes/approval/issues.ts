import { found } from "../../lib/errors.ts";
import { names } from "../../names.ts";
import { findIssue, type Issue, type IssueComment, insertComment } from "../../store/issues.ts";
import { lockKey, type Store } from "../../store/store.ts";
import { type Caller, hasPermission, hasRole, requirePermission } from "../../workspace/access/caller.ts";
import { PROJECT_OWNER } from "../../workspace/access/roles.ts";

export const issueName = ({ projectId, id }: Pick<Issue, "projectId" | "id">): string =>
  names.issue.format({ project: projectId, issue: id });

export const flowOf = ({ change }: Issue): string[] => change?.flow ?? [PROJECT_OWNER];

export const APPROVAL_STATUSES = ["PENDING", "APPROVED", "REJECTED", "SKIPPED"] as const;

export function approvalStatusOf(issue: Issue): (typeof APPROVAL_STATUSES)[number] {
  if (issue.decisions.at(-1)?.status === "REJECTED") return "REJECTED";
  const steps = flowOf(issue).length;
  if (steps === 0) return "SKIPPED";
  return issue.decisions.length >= steps ? "APPROVED" : "PENDING";
}

/** The caller must hold the role in every stage that waits for it. Anybody who may approve issues counts as an owner. */
export function mayDecideAs(caller: Caller, { projectId: project, change }: Issue, role: string): boolean {
  const stages = change?.stages.filter(({ roles }) => roles.includes(role)) ?? [];
  const scopes =
    stages.length > 0 ? stages.map(({ stage }) => ({ project, resource: { environment_id: stage } })) : [{ project }];
  return scopes.every((scope) =>
    role === PROJECT_OWNER ? hasPermission(caller, "bb.issues.approve", scope) : hasRole(caller, role, scope),
  );
}

export const isRequester = ({ name }: Caller, { creator, roleGrant }: Issue): boolean =>
  name === creator || name === roleGrant?.user;

/** An issue's requester and its approvers may read it without any permission. */
export async function getIssue(store: Store, caller: Caller, name: string): Promise<Issue> {
  const key = names.issue.parse(name);
  const issue = await findIssue(store, key);
  const isConcerned =
    issue && (isRequester(caller, issue) || flowOf(issue).some((role) => mayDecideAs(caller, issue, role)));
  if (!isConcerned) requirePermission(caller, "bb.issues.get", { project: key.project }, name);
  return found(issue, name);
}

/** Edits to one issue are made one at a time, and each leaves a comment that says who made it. */
export function editIssue(
  store: Store,
  caller: Caller,
  { name, ...note }: Pick<IssueComment, "comment" | "event"> & { name: string },
  edit: (transaction: Store, issue: Issue) => Promise<Issue>,
): Promise<Issue> {
  return store.transaction(async (transaction) => {
    await lockKey(transaction, "issue", name);
    const edited = await edit(transaction, await getIssue(transaction, caller, name));
    await insertComment(transaction, { ...note, issueId: edited.id, creator: caller.name });
    return edited;
  });
}
