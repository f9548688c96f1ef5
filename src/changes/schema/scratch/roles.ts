import type { RoleSpec } from "libpg-query";
import type { ServerError } from "../../../postgres/connection.ts";
import { properties } from "../../../sql/parser.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import { ParsedStatement } from "../files/parsed-statement.ts";
import type { Sandbox } from "./sandbox.ts";

/** The statements that can name a role, and those in which a comment hides what they are. */
const MAY_NAME_ROLES = /^(grant|revoke|alter\s+default|create\s+policy)\b|^(alter|create)\s*(--|\/\*)/i;
const IDENTIFIER = /(?:[uU]&)?"(?:[^"]|"")*"|[\w$\u0080-\uffff]+/y;

export const noSuchRole = (role: string): ServerError => ({
  code: "42704",
  message: `role "${role}" does not exist`,
  hint: "Roles belong to the server: create it there first.",
});

/** A statement with the sandbox's stand-ins in the place of the roles that it names, or the error that the target would give. */
export async function withStandIns(sandbox: Sandbox, sql: string): Promise<string | ServerError> {
  const parsed = MAY_NAME_ROLES.test(sql) ? sandbox.parser.statement(sql) : undefined;
  return !parsed || "error" in parsed ? sql : replaceRoles(sandbox, new ParsedStatement(sql, parsed.node));
}

const rolesIn = (tree: unknown, ...keys: string[]): RoleSpec[] =>
  Array.from(properties(tree))
    .filter(([key]) => keys.includes(key))
    .map(([, role]) => role as RoleSpec);

export async function replaceRoles(sandbox: Sandbox, statement: ParsedStatement): Promise<string | ServerError> {
  const { node, text } = statement;
  const creators =
    "AlterDefaultPrivilegesStmt" in node ? rolesIn(node.AlterDefaultPrivilegesStmt.options, "RoleSpec") : [];
  const owners = rolesIn(node, "newowner", "authrole");
  const roles = [...rolesIn(node, "RoleSpec"), ...owners];

  let result = text;
  // From the last to the first, so that the offsets of those still to come hold.
  for (const role of roles.sort((a, b) => (b.location ?? 0) - (a.location ?? 0))) {
    if (role.rolename === undefined) continue;
    if (!sandbox.hasRole(role.rolename)) return noSuchRole(role.rolename);
    // The login owns everything here, and creates what the target's role will create.
    const isLogin =
      owners.includes(role) || (creators.includes(role) && sandbox.target.roles[role.rolename] === sandbox.target.user);
    const standIn = isLogin ? sandbox.login : await sandbox.standInFor(role.rolename);
    const start = statement.offsetOf(role.location);
    IDENTIFIER.lastIndex = start;
    if (IDENTIFIER.test(text)) result = result.slice(0, start) + standIn + result.slice(IDENTIFIER.lastIndex);
  }
  return withSchemaName(result, statement);
}

/** A CREATE SCHEMA without a name takes that of its owner, which must not be the stand-in's. */
function withSchemaName(sql: string, statement: ParsedStatement): string {
  if (!("CreateSchemaStmt" in statement.node)) return sql;
  const { schemaname, authrole } = statement.node.CreateSchemaStmt;
  const [word] = statement.leadingWords("authorization");
  if (schemaname || !authrole?.rolename || !word) return sql;
  return `${sql.slice(0, word.start)}${quoteIdentifier(authrole.rolename)} ${sql.slice(word.start)}`;
}
