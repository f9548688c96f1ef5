import type { Context } from "../context.ts";
import { RailyardError } from "../errors.ts";
import { conditionLanguage } from "../lib/cel.ts";
import { names, userName } from "../names.ts";
import { type Account, findAccountWithPolicies } from "../store/accounts.ts";
import { type Permission, ROLES } from "./roles.ts";
import { readToken } from "./tokens.ts";

export const EVERYONE = "allUsers";

export const bindingConditions = conditionLanguage({
  request: { time: "google.protobuf.Timestamp" },
  resource: { database: "string", schema_name: "string", table_name: "string", environment_id: "string" },
});

interface Grant {
  /** Undefined for the whole workspace. */
  project: string | undefined;
  role: string;
  condition: string | undefined;
}

export interface Caller {
  account: Account;
  /** `users/{email}`, for service accounts too. */
  name: string;
  grants: Grant[];
}

/** Where a resource lies, as far as bindings and their conditions care. */
export interface Scope {
  project?: string;
  resource?: { database?: string; schema_name?: string; table_name?: string; environment_id?: string };
  /** It is enough to hold the permission for some of the database's tables. */
  anyTable?: true;
}

export const memberOf = (account: Pick<Account, "kind" | "email">): string => `${account.kind}:${account.email}`;

/** Reads the account and its bindings anew, so that a revoked role or password takes effect at once. */
export async function authenticate({ store, platform }: Context, token: string | undefined): Promise<Caller> {
  if (!token) {
    throw new RailyardError("unauthenticated", "Send a token as `Authorization: Bearer`. AuthService/Login gives one.");
  }
  const claims = await readToken(platform.secret, token);
  const found = claims && (await findAccountWithPolicies(store, claims.accountId));
  if (!found || found.deleted || found.generation !== claims.generation) {
    throw new RailyardError("unauthenticated", "The token is not valid, or has expired. Log in again.");
  }
  const { policies, ...account } = found;
  const grants = policies.flatMap(({ resource, bindings }) =>
    bindings
      .filter(({ members }) => members.includes(memberOf(account)) || members.includes(EVERYONE))
      .map(({ role, condition }) => ({
        project: names.project.within(resource)?.project,
        role,
        condition: condition?.expression,
      })),
  );
  return { account, name: userName(account.email), grants };
}

export const grantsWith = (caller: Caller, permission: Permission): Grant[] =>
  caller.grants.filter((grant) => ROLES.get(grant.role)?.permissions.has(permission));

/** A condition on something that the scope does not have, such as a database's name for a whole project, grants nothing. */
function reaches({ project, role, condition }: Grant, scope: Scope): boolean {
  const facts = { request: { time: new Date() }, resource: scope.resource ?? {} };
  return (
    (project === undefined
      ? scope.project !== undefined || ROLES.get(role)?.level === "workspace"
      : project === scope.project) &&
    (condition === undefined ||
      (bindingConditions.evaluate(condition, facts) ??
        (scope.anyTable === true && /\b(schema|table)_name\b/.test(condition))))
  );
}

export const holds = (caller: Caller, permission: Permission, scope: Scope): boolean =>
  grantsWith(caller, permission).some((grant) => reaches(grant, scope));

export const holdsRole = (caller: Caller, role: string, scope: Scope): boolean =>
  caller.grants.some((grant) => grant.role === role && reaches(grant, scope));

/** Says the same whether or not the resource exists. */
export function requirePermission(caller: Caller, permission: Permission, scope: Scope, resource: string): void {
  if (holds(caller, permission, scope)) return;
  const roles = [...ROLES].filter(([, role]) => role.permissions.has(permission)).map(([name]) => name);
  throw new RailyardError(
    "permission_denied",
    `${caller.account.email} lacks the permission ${permission} on ${resource}, or it does not exist. Check the name, or ask for one of: ${roles.join(", ")}.`,
  );
}
