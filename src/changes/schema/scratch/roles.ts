import type { RoleSpec } from "libpg-query";
import type { ServerError } from "../../../postgres/connection.ts";
import { properties } from "../../../sql/parser.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import { ParsedStatement } from "../files/parsed-statement.ts";
import type { Sandbox } from "./sandbox.ts";

const NAMES_ROLES = /^(grant|revoke|alter\s+default|create\s+policy)\b|^(alter|create)\s*(--|\/\*)/i;
const NAME = /(?:[uU]&)?"(?:[^"]|"")*"|[\w$\u0080-\uffff]+/y;

export const noSuchRole = (role: string): ServerError => ({
  code: "42704",
  message: `role "${role}" does not exist`,
  hint: "Roles belong to the server: create it there first.",
});

/** A statement with the sandbox's stand-ins in the place of the roles that it names, or the error that the target would give. */
export async function withStandIns(sandbox: Sandbox, sql: string): Promise<string | ServerError> {
  const parsed = NAMES_ROLES.test(sql) ? sandbox.parser.statement(sql) : undefined;
  return !parsed || "error" in parsed ? sql : replaceRoles(sandbox, new ParsedStatement(sql, parsed.node));
}

export async function replaceRoles(sandbox: Sandbox, statement: ParsedStatement): Promise<string | ServerError> {
  const { node, text } = statement;
  const rolesIn = (tree: unknown, ...keys: string[]): RoleSpec[] =>
    Array.from(properties(tree)).flatMap(([key, value]) => (keys.includes(key) ? (value as RoleSpec) : []));
  const creators =
    "AlterDefaultPrivilegesStmt" in node ? rolesIn(node.AlterDefaultPrivilegesStmt.options, "RoleSpec") : [];
  const owners = rolesIn(node, "newowner", "authrole");
  const roles = [...rolesIn(node, "RoleSpec"), ...owners];

  let result = text;
  for (const role of roles.sort((a, b) => (b.location ?? 0) - (a.location ?? 0))) {
    if (role.rolename === undefined) continue;
    if (!sandbox.hasRole(role.rolename)) return noSuchRole(role.rolename);
    // The login owns everything here, and creates what the target's role will create.
    const isOwn =
      owners.includes(role) || (creators.includes(role) && sandbox.target.roles[role.rolename] === sandbox.target.user);
    const standIn = isOwn ? sandbox.login : await sandbox.standInFor(role.rolename);
    NAME.lastIndex = statement.offsetOf(role.location);
    const start = NAME.lastIndex;
    if (NAME.test(text)) result = result.slice(0, start) + standIn + result.slice(NAME.lastIndex);
  }
  // A schema with no name of its own takes its owner's.
  const { schemaname, authrole } = "CreateSchemaStmt" in node ? node.CreateSchemaStmt : {};
  const [word] = authrole?.rolename && !schemaname ? statement.leadingWords("authorization") : [];
  return word
    ? `${result.slice(0, word.start)}${quoteIdentifier(authrole?.rolename ?? "")} ${result.slice(word.start)}`
    : result;
}
