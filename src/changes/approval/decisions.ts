import type { Context } from "../../context.ts";
import { notReady, RailyardError } from "../../lib/errors.ts";
import { type Issue, updateIssue } from "../../store/issues.ts";
import type { ApproverDecision } from "../../store/schema/issues.ts";
import type { Store } from "../../store/store.ts";
import { type Caller, requirePermission } from "../../workspace/access/caller.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { authorsOf, planOf, toApprovalRequest } from "./change-requests.ts";
import { approvalStatusOf, editIssue, flowOf, getIssue, isRequester, issueName, mayDecideAs } from "./issues.ts";
import { grantRole } from "./role-requests.ts";

interface IssueAction {
  name: string;
  comment: string;
}

const denied = (message: string): RailyardError => new RailyardError("permission_denied", message);

/** Approves or rejects an issue. The last approval of a role request commits together with its binding. */
export function decide(
  store: Store,
  caller: Caller,
  { name, comment }: IssueAction,
  status: ApproverDecision["status"],
): Promise<Issue> {
  return editIssue(store, caller, { name, comment, event: status }, async (transaction, issue) => {
    requireMayDecide(caller, issue, name, status);
    // An approval can be taken back by a rejection, until the change has been rolled out.
    const decidable = status === "REJECTED" ? ["PENDING", "APPROVED"] : ["PENDING"];
    if (issue.status !== "OPEN" || !decidable.includes(approvalStatusOf(issue)))
      throw notReady(`${name} is not waiting for a decision. IssueService/RequestIssue asks for one again.`);
    const decisions = [...issue.decisions, { status, comment, principal: caller.name }];
    if (status === "REJECTED") return updateIssue(transaction, issue.id, { decisions });

    await requireImpartial(transaction, caller, issue);
    if (!issue.roleGrant) return updateIssue(transaction, issue.id, { decisions });
    await grantRole(transaction, issue.projectId, issue.roleGrant);
    return updateIssue(transaction, issue.id, { decisions, status: "DONE" });
  });
}

/** Only the role of the next step may approve. Any role of the flow may reject. */
function requireMayDecide(caller: Caller, issue: Issue, name: string, status: ApproverDecision["status"]): void {
  const flow = flowOf(issue);
  if (flow.length === 0) return;
  const nextRole = flow[issue.decisions.length];
  const roles = status === "REJECTED" || nextRole === undefined ? flow : [nextRole];
  if (roles.some((role) => mayDecideAs(caller, issue, role))) return;
  throw denied(
    `${name} waits for somebody with ${nextRole ?? flow.join(" or ")}, which ${caller.account.email} lacks. Ask one of them.`,
  );
}

async function requireImpartial(store: Store, caller: Caller, issue: Issue): Promise<void> {
  const { allowSelfApproval } = await getActiveProject(store, issue.projectId);
  const isAuthor =
    isRequester(caller, issue) || (issue.change !== null && (await authorsOf(store, issue)).includes(caller.name));
  if (isAuthor && !allowSelfApproval && !issue.change?.authorMayApprove)
    throw denied("You may not approve your own request. Ask somebody else, or set the project's allowSelfApproval.");
  if (issue.decisions.some(({ principal }) => principal === caller.name))
    throw denied("You have approved an earlier step. Each step takes another person.");
}

function requireIssueParticipant(caller: Caller, issue: Issue): void {
  const name = issueName(issue);
  const permission = issue.change ? "bb.issues.create" : "bb.issues.approve";
  if (!isRequester(caller, issue)) requirePermission(caller, permission, { project: issue.projectId }, name);
  if (issue.status === "DONE" && issue.roleGrant)
    throw notReady(`${name} has been granted. To take the role away, edit the project's IAM policy.`);
}

/** Clears every decision. A change is put to its approvers as it stands now. */
export async function requestAgain(context: Context, caller: Caller, action: IssueAction): Promise<Issue> {
  const { store } = context;
  const before = await getIssue(store, caller, action.name);
  requireIssueParticipant(caller, before);
  const needsPerson = before.change?.needsPerson ?? (caller.agent && true);
  const change = before.change && (await toApprovalRequest(context, await planOf(store, before), needsPerson));
  return editIssue(store, caller, { ...action, event: "REQUESTED" }, (transaction, issue) => {
    requireIssueParticipant(caller, issue);
    return updateIssue(transaction, issue.id, { decisions: [], status: "OPEN", change });
  });
}

export const setIssueStatus = (
  store: Store,
  caller: Caller,
  action: IssueAction,
  status: "OPEN" | "CANCELED",
): Promise<Issue> =>
  editIssue(store, caller, { ...action, event: status }, (transaction, issue) => {
    requireIssueParticipant(caller, issue);
    return updateIssue(transaction, issue.id, { status });
  });
