import { conditionLanguage } from "../../lib/cel.ts";
import { RailyardError } from "../../lib/errors.ts";
import type { Account } from "../../store/accounts.ts";
import type { Agent } from "./agents.ts";
import { type Permission, ROLES } from "./roles.ts";

export const EVERYONE = "allUsers";

export const bindingConditions = conditionLanguage({
  request: { time: "google.protobuf.Timestamp" },
  resource: { database: "string", schema_name: "string", table_name: "string", environment_id: "string" },
});

export interface Grant {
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
  agent?: Agent;
}

/** Where a resource lies, as far as bindings and their conditions care. */
export interface ResourceScope {
  project?: string;
  resource?: { database?: string; schema_name?: string; table_name?: string; environment_id?: string };
  /** It is enough to hold the permission for some of the database's tables. */
  anyTable?: true;
}

export const memberOf = (account: Pick<Account, "kind" | "email">): string => `${account.kind}:${account.email}`;

export const grantsWith = (caller: Caller, permission: Permission): Grant[] =>
  caller.grants.filter((grant) => ROLES.get(grant.role)?.permissions.has(permission));

function coversProject({ project, role }: Grant, scope: ResourceScope): boolean {
  if (project !== undefined) return project === scope.project;
  // A project's role that is bound on the workspace holds in every project, but not for the workspace itself.
  return scope.project !== undefined || ROLES.get(role)?.level === "workspace";
}

/** A condition on something that the scope does not have, such as a database's name for a whole project, grants nothing. */
function meetsCondition({ condition }: Grant, scope: ResourceScope): boolean {
  if (condition === undefined) return true;
  const facts = { request: { time: new Date() }, resource: scope.resource ?? {} };
  const result = bindingConditions.evaluate(condition, facts);
  if (result !== undefined) return result;
  return scope.anyTable === true && /\b(schema|table)_name\b/.test(condition);
}

function grantApplies(grant: Grant, scope: ResourceScope): boolean {
  return coversProject(grant, scope) && meetsCondition(grant, scope);
}

export const hasPermission = (caller: Caller, permission: Permission, scope: ResourceScope): boolean =>
  grantsWith(caller, permission).some((grant) => grantApplies(grant, scope));

export const hasRole = (caller: Caller, role: string, scope: ResourceScope): boolean =>
  caller.grants.some((grant) => grant.role === role && grantApplies(grant, scope));

/** Says the same whether or not the resource exists. */
export function requirePermission(
  caller: Caller,
  permission: Permission,
  scope: ResourceScope,
  resource: string,
): void {
  if (hasPermission(caller, permission, scope)) return;
  const roles = [...ROLES].filter(([, role]) => role.permissions.has(permission)).map(([name]) => name);
  throw new RailyardError(
    "permission_denied",
    `${caller.account.email} lacks the permission ${permission} on ${resource}, or it does not exist. Check the name, or ask for one of: ${roles.join(", ")}.`,
  );
}
