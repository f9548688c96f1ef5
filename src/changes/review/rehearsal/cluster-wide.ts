import { type Node, strings } from "../../../sql/parser.ts";

const CHANGES_ROLE = "it changes a role, which belongs to the whole server";
const ACTS_ON_SERVER = "it acts on the whole server";

const REASONS_BY_KIND: [kinds: RegExp, why: string][] = [
  [/^(Create|Alter|Drop|Grant)Role(Set)?Stmt$|^(Reassign|Drop)OwnedStmt$/, CHANGES_ROLE],
  [/^(Createdb|Dropdb|AlterDatabase\w*|AlterSystem|CheckPoint|Load)Stmt$|TableSpace(Options)?Stmt$/, ACTS_ON_SERVER],
  [/SubscriptionStmt$/, "it connects to another server"],
];

const SHARED_OBJECT = /^OBJECT_(ROLE|DATABASE|TABLESPACE|PARAMETER_ACL|SUBSCRIPTION)$/;

/** The reason why a statement must not run even in a scratch database, if there is one. The login's few rights are a second guard. */
export function whyClusterWide(node: Node): string | undefined {
  const [[kind, fields]] = Object.entries(node) as [[string, Record<string, unknown>]];
  const type = fields.objtype ?? fields.objectType ?? fields.renameType;
  if (SHARED_OBJECT.test(String(type))) return type === "OBJECT_ROLE" ? CHANGES_ROLE : ACTS_ON_SERVER;
  if ("CopyStmt" in node && node.CopyStmt.filename) return "it uses the server's files or programs";
  if ("TransactionStmt" in node && node.TransactionStmt.gid) return ACTS_ON_SERVER;
  return REASONS_BY_KIND.find(([kinds]) => kinds.test(kind))?.[1];
}

/** The name that a statement gives to a role. */
export function roleMadeBy(node: Node): string | undefined {
  if ("CreateRoleStmt" in node) return node.CreateRoleStmt.role;
  return "RenameStmt" in node && node.RenameStmt.renameType === "OBJECT_ROLE" ? node.RenameStmt.newname : undefined;
}

const constantsOf = (args: Node[] = []): string[] =>
  args.flatMap((argument) => ("A_Const" in argument ? (argument.A_Const.sval?.sval ?? []) : strings([argument])));

/** The role that SET ROLE or SET SESSION AUTHORIZATION switches to. */
export function roleTakenBy(node: Node): string | undefined {
  const { name = "", args } = "VariableSetStmt" in node ? node.VariableSetStmt : {};
  const [role] = /^(role|session_authorization)$/i.test(name) ? constantsOf(args) : [];
  return role === "none" ? undefined : role;
}

/** The search path that ALTER DATABASE gives to later sessions of that database. */
export function searchPathSetBy(node: Node, database: string): string[] | undefined {
  const { dbname, setstmt } = "AlterDatabaseSetStmt" in node ? node.AlterDatabaseSetStmt : {};
  return dbname === database && setstmt?.name === "search_path" && setstmt.args ? constantsOf(setstmt.args) : undefined;
}
