import { invalid, notReady, RailyardError } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import { WORKSPACE } from "../../names.ts";
import { activeUserEmails } from "../../store/accounts.ts";
import { readIamPolicy, type StoredIamPolicy, writeIamPolicy } from "../../store/iam-policies.ts";
import type { Binding } from "../../store/schema/access.ts";
import { lockKey, type Store } from "../../store/store.ts";
import { bindingConditions, EVERYONE } from "./caller.ts";
import { ROLES, WORKSPACE_ADMIN } from "./roles.ts";

export const etagOf = (policy: StoredIamPolicy): string => String(policy.version);

/** Replaces a whole policy. With an `etag`, only if nobody has changed it since that was read. */
export function setPolicy(
  store: Store,
  resource: string,
  bindings: Binding[],
  etag?: string,
): Promise<StoredIamPolicy> {
  const checked = bindings.map((binding, index) => checkBinding(binding, resource, `policy.bindings[${index}]`));
  return store.transaction(async (transaction) => {
    await lockPolicy(transaction, resource);
    if (etag && etag !== etagOf(await readIamPolicy(transaction, resource))) {
      throw new RailyardError(
        "aborted",
        "The policy has changed since it was read. Read it again and repeat the edit.",
      );
    }
    const policy = await writeIamPolicy(transaction, resource, checked);
    if (resource === WORKSPACE) await requireAnAdmin(transaction);
    return policy;
  });
}

export const lockPolicy = (transaction: Store, resource: string): Promise<void> =>
  lockKey(transaction, "iam", resource);

/** Call it under the workspace policy's lock, after the change and before the commit. */
export async function requireAnAdmin(transaction: Store): Promise<void> {
  const { bindings } = await readIamPolicy(transaction, WORKSPACE);
  const admins = bindings
    .filter(({ role, condition }) => role === WORKSPACE_ADMIN && !condition)
    .flatMap(({ members }) => members);
  const users = await activeUserEmails(transaction);
  if (users.some((email) => admins.includes(`user:${email}`) || admins.includes(EVERYONE))) return;
  throw notReady(
    `Nobody could manage the workspace after this. First give ${WORKSPACE_ADMIN} to another user, with no condition.`,
  );
}

export function checkBinding({ role, members, condition }: Binding, resource: string, label: string): Binding {
  const bindable = [...ROLES]
    .filter(([, { level }]) => resource === WORKSPACE || level === "project")
    .map(([name]) => name);
  if (!bindable.includes(role)) {
    throw invalid(`${label}.role: ${quoted(role)} cannot be bound on ${resource}. Use one of: ${bindable.join(", ")}.`);
  }
  if (condition?.expression) bindingConditions.check(condition.expression, `${label}.condition`);
  return {
    role,
    members: [...new Set(members.map((member) => checkMember(member, `${label}.members`)))],
    ...(condition?.expression && { condition }),
  };
}

export function checkMember(member: string, label: string): string {
  if (member === EVERYONE) return member;
  const [, kind, email] = /^(user|serviceAccount):([^\s@]+@[^\s@]+)$/.exec(member) ?? [];
  if (email) return `${kind}:${email.toLowerCase()}`;
  throw invalid(
    `${label}: ${quoted(member)} is not a member. Write user:{email}, serviceAccount:{email} or ${EVERYONE}.`,
  );
}
