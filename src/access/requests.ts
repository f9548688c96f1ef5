import { found, notReady, RailyardError } from "../errors.ts";
import { getActiveProject } from "../inventory/projects.ts";
import { present } from "../lib/collections.ts";
import { names, projectName, userName } from "../names.ts";
import { findAccount } from "../store/accounts.ts";
import { findIssue, type Issue, insertIssue, updateIssue } from "../store/issues.ts";
import { readPolicy, writePolicy } from "../store/policies.ts";
import type { Binding } from "../store/schema/access.ts";
import type { Decision, RoleGrant } from "../store/schema/governance.ts";
import { lockKey, type Store } from "../store/store.ts";
import { type Caller, memberOf, requirePermission } from "./caller.ts";
import { checkBinding, lockPolicy } from "./iam.ts";
import type { Permission } from "./roles.ts";

export const approvalStatusOf = ({ decisions }: Issue): Decision["status"] | "PENDING" =>
  decisions.at(-1)?.status ?? "PENDING";

/** Whoever asked, and whoever it is for, need no permission. */
export async function getIssue(store: Store, caller: Caller, name: string, permission: Permission): Promise<Issue> {
  const key = names.issue.parse(name);
  const issue = await findIssue(store, key);
  if (!issue || !isParty(caller, issue)) requirePermission(caller, permission, { project: key.project }, name);
  return found(issue, name);
}

const isParty = ({ name }: Caller, { creator, roleGrant }: Issue): boolean =>
  name === creator || name === roleGrant?.user;

/** The binding that a grant becomes if it is approved now. */
async function bindingOf(
  store: Store,
  projectId: string,
  { role, user, condition, expirationMs }: RoleGrant,
): Promise<Binding> {
  const account = found(await findAccount(store, names.user.parse(user).email), user);
  const binding = checkBinding(
    { role, members: [memberOf(account)], condition },
    projectName(projectId),
    "issue.roleGrant",
  );
  if (!expirationMs) return binding;
  const expiry = `request.time < timestamp("${new Date(Date.now() + expirationMs).toISOString()}")`;
  // The line break ends any comment that the condition ends in.
  const own =
    condition?.expression && ` && (${condition.expression}${condition.expression.includes("//") ? "\n" : ""})`;
  return { ...binding, condition: { ...condition, expression: expiry + (own ?? "") } };
}

export async function requestRole(
  store: Store,
  caller: Caller,
  projectId: string,
  request: Pick<Issue, "title" | "description"> & { roleGrant: Omit<RoleGrant, "user"> & { user?: string } },
): Promise<Issue> {
  await getActiveProject(store, projectId);
  const user = userName(names.user.parse(request.roleGrant.user ?? caller.name).email.toLowerCase());
  const roleGrant = { ...request.roleGrant, user };
  await bindingOf(store, projectId, roleGrant);
  return insertIssue(store, {
    ...request,
    projectId,
    roleGrant,
    type: "ROLE_GRANT",
    status: "OPEN",
    creator: caller.name,
  });
}

function changeIssue(
  store: Store,
  caller: Caller,
  name: string,
  change: (transaction: Store, issue: Issue) => Promise<Issue>,
): Promise<Issue> {
  return store.transaction(async (transaction) => {
    await lockKey(transaction, "issue", name);
    const issue = await getIssue(transaction, caller, name, "bb.issues.approve");
    if (issue.status === "DONE")
      throw notReady(`${name} has been granted. To take the role away, edit the project's IAM policy.`);
    return change(transaction, issue);
  });
}

/** An approval and its binding commit together. */
export const decide = (
  store: Store,
  caller: Caller,
  name: string,
  decision: Omit<Decision, "principal">,
): Promise<Issue> =>
  changeIssue(store, caller, name, async (transaction, issue) => {
    if (issue.status !== "OPEN" || approvalStatusOf(issue) !== "PENDING")
      throw notReady(`${name} is not waiting for a decision. IssueService/RequestIssue asks for one again.`);
    const decisions = [...issue.decisions, { ...decision, principal: caller.name }];
    if (decision.status === "REJECTED") return updateIssue(transaction, issue.id, { decisions });

    const project = await getActiveProject(transaction, issue.projectId);
    if (isParty(caller, issue) && !project.allowSelfApproval)
      throw new RailyardError(
        "permission_denied",
        "You may not approve your own request. Ask another owner, or set the project's allowSelfApproval.",
      );
    const resource = projectName(project.id);
    await lockPolicy(transaction, resource);
    const { bindings } = await readPolicy(transaction, resource);
    await writePolicy(transaction, resource, [
      ...bindings,
      await bindingOf(transaction, project.id, present(issue.roleGrant)),
    ]);
    return updateIssue(transaction, issue.id, { decisions, status: "DONE" });
  });

export const requestAgain = (store: Store, caller: Caller, name: string): Promise<Issue> =>
  changeIssue(store, caller, name, (transaction, { id }) =>
    updateIssue(transaction, id, { decisions: [], status: "OPEN" }),
  );

export const setIssueStatus = (
  store: Store,
  caller: Caller,
  name: string,
  status: "OPEN" | "CANCELED",
): Promise<Issue> =>
  changeIssue(store, caller, name, (transaction, { id }) => updateIssue(transaction, id, { status }));
