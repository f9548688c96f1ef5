import { found } from "../../lib/errors.ts";
import { names, projectName, userName } from "../../names.ts";
import { findAccount } from "../../store/accounts.ts";
import { readIamPolicy, writeIamPolicy } from "../../store/iam-policies.ts";
import { type Issue, insertIssue } from "../../store/issues.ts";
import type { Binding } from "../../store/schema/access.ts";
import type { RoleGrant } from "../../store/schema/issues.ts";
import type { Store } from "../../store/store.ts";
import { type Caller, memberOf } from "../../workspace/access/caller.ts";
import { checkBinding, lockPolicy } from "../../workspace/access/iam.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";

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
  if (!condition?.expression) return { ...binding, condition: { ...condition, expression: expiry } };
  // If the condition ends in a comment, that must not swallow the closing bracket.
  const lineBreak = condition.expression.includes("//") ? "\n" : "";
  return { ...binding, condition: { ...condition, expression: `${expiry} && (${condition.expression}${lineBreak})` } };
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

export async function grantRole(transaction: Store, projectId: string, grant: RoleGrant): Promise<void> {
  const resource = projectName(projectId);
  await lockPolicy(transaction, resource);
  const { bindings } = await readIamPolicy(transaction, resource);
  await writeIamPolicy(transaction, resource, [...bindings, await bindingOf(transaction, projectId, grant)]);
}
