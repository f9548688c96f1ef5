import type { RoleSpec } from "libpg-query";
import type { ServerError } from "../../postgres/connection.ts";
import { properties } from "../../sql/parser.ts";
import { ParsedStatement } from "../files/source.ts";
import type { Sandbox } from "./sandbox.ts";

const NAMES_ROLES = /^(grant|revoke|alter\s+default|create\s+policy)\b|^(alter|create)\s*(--|\/\*)/i;
const NAME = /(?:[uU]&)?"(?:[^"]|"")*"|[\w$\u0080-\uffff]+/y;

/** A statement with the sandbox's stand-ins in the place of the roles that it names, or the error that the target would give. */
export async function withStandIns(sandbox: Sandbox, sql: string): Promise<string | ServerError> {
  const parsed = NAMES_ROLES.test(sql) ? sandbox.parser.statement(sql) : undefined;
  if (!parsed || "error" in parsed) return sql;
  const { node } = parsed;
  const statement = new ParsedStatement(sql, node);
  const rolesIn = (tree: unknown): RoleSpec[] =>
    Array.from(properties(tree)).flatMap(([key, value]) => (key === "RoleSpec" ? (value as RoleSpec) : []));
  const creators = new Set(
    "AlterDefaultPrivilegesStmt" in node ? rolesIn(node.AlterDefaultPrivilegesStmt.options) : [],
  );

  let result = sql;
  for (const role of rolesIn(node).sort((a, b) => (b.location ?? 0) - (a.location ?? 0))) {
    if (role.rolename === undefined) continue;
    // What the target's role will create, the login creates here.
    const isOwn = creators.has(role) && sandbox.target.roles[role.rolename] === sandbox.target.user;
    const standIn = isOwn ? sandbox.login : await sandbox.standInFor(role.rolename);
    if (standIn === undefined) {
      return {
        code: "42704",
        message: `role "${role.rolename}" does not exist`,
        hint: "Roles belong to the server: create it there first.",
      };
    }
    NAME.lastIndex = statement.offsetOf(role.location);
    const start = NAME.lastIndex;
    if (NAME.test(sql)) result = result.slice(0, start) + standIn + result.slice(NAME.lastIndex);
  }
  return result;
}
