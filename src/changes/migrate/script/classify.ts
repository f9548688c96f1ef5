import type { DefElem, RangeVar, TransactionStmt, VariableSetStmt } from "libpg-query";
import { LIMITS } from "../../../lib/limits.ts";
import { type Node, type Parser, properties, strings } from "../../../sql/parser.ts";
import { quoteQualified } from "../../../sql/quote.ts";

/** A statement that PostgreSQL refuses inside a transaction. The kinds differ in how a retry finds out whether it ran. */
export type NonTransactional =
  | { kind: "create-index"; table: string; name: string | undefined }
  | { kind: "drop-index"; index: string }
  | { kind: "reindex" }
  | { kind: "detach"; parent: string; partition: string }
  /** Running it twice does no harm. */
  | { kind: "repeatable" }
  /** Only a person can tell whether it ran. A routine may also have committed part of its work. */
  | { kind: "opaque" | "routine" };

export type StatementKind =
  | { is: "plain" }
  /** Adds to the catalog, and neither reads rows nor runs the file's own code. */
  | { is: "definition" }
  /** Changes the session, so a run that resumes below it must run it again. */
  | { is: "setting"; name: string }
  | { is: "discard-all" }
  /** Changes the settings that a new session starts with. */
  | { is: "defaults" }
  /** IF NOT EXISTS would pass over an INVALID index of that name. */
  | { is: "index-if-missing"; table: string; name: string }
  /** DO or CALL, which may commit on its own. */
  | { is: "routine" }
  | { is: "begin"; readOnly: boolean }
  | { is: "end"; commits: boolean; chains: boolean }
  | { is: "non-transactional"; operation: NonTransactional }
  | { is: "refused"; why: string };

export const PLAIN: StatementKind = { is: "plain" };
const DEFINITION: StatementKind = { is: "definition" };
const nonTransactional = (operation: NonTransactional): StatementKind => ({ is: "non-transactional", operation });

const TRANSACTION_KEYWORDS = new Set(["begin", "start", "commit", "end", "rollback", "abort"]);
const PLAIN_KEYWORDS = new Set(["insert", "update", "delete", "merge", "with", "values"]);

const DEFINITION_NODES = [
  "ViewStmt",
  "CreateFunctionStmt",
  "CreateTrigStmt",
  "CreatePolicyStmt",
  "CreateSeqStmt",
  "CreateEnumStmt",
  "CompositeTypeStmt",
  "CreateDomainStmt",
];

/** A statement that does not parse counts as plain: the target's own version of PostgreSQL judges it. */
export function classify(parser: Parser, keyword: string, text: string): StatementKind {
  if (PLAIN_KEYWORDS.has(keyword)) return PLAIN;
  if (keyword === "comment" || keyword === "grant" || keyword === "revoke") return DEFINITION;
  if (text.length > LIMITS.parsedBytes) {
    if (TRANSACTION_KEYWORDS.has(keyword))
      return { is: "refused", why: "this statement is too long to analyse. Shorten it." };
    return keyword === "do" || keyword === "call" ? { is: "routine" } : PLAIN;
  }
  const parsed = parser.statement(text);
  if ("error" in parsed) return PLAIN;
  const { node } = parsed;

  if (DEFINITION_NODES.some((type) => type in node) || ("CreateStmt" in node && !node.CreateStmt.partbound))
    return DEFINITION;
  if ("TransactionStmt" in node) return classifyTransactionControl(node.TransactionStmt);
  if ("VariableSetStmt" in node) return classifySet(node.VariableSetStmt);
  if ("SelectStmt" in node) return classifySetConfig(node);
  if ("PrepareStmt" in node || "DeallocateStmt" in node) return { is: "setting", name: "" };
  if ("DiscardStmt" in node && node.DiscardStmt.target === "DISCARD_ALL") return { is: "discard-all" };
  if ("AlterDatabaseSetStmt" in node || "AlterRoleSetStmt" in node) return { is: "defaults" };
  if ("CallStmt" in node) return { is: "routine" };
  if ("DoStmt" in node) return commitsInside(parser, text) ? nonTransactional({ kind: "routine" }) : { is: "routine" };
  if ("CopyStmt" in node && node.CopyStmt.is_from && !node.CopyStmt.filename && /\bbinary\b/i.test(formatOf(node))) {
    return { is: "refused", why: "rows in binary form cannot stand in a SQL file. Use the text or CSV format." };
  }
  if ("IndexStmt" in node) {
    const { concurrent, if_not_exists, idxname: name, relation } = node.IndexStmt;
    if (concurrent) return nonTransactional({ kind: "create-index", table: relationName(relation), name });
    if (if_not_exists && name) return { is: "index-if-missing", table: relationName(relation), name };
  }
  const operation = nonTransactionalOf(node);
  return operation ? nonTransactional(operation) : PLAIN;
}

const CLUSTER_WIDE_NODES = [
  "CreatedbStmt",
  "DropdbStmt",
  "CreateTableSpaceStmt",
  "DropTableSpaceStmt",
  "CreateSubscriptionStmt",
  "AlterSubscriptionStmt",
  "DropSubscriptionStmt",
];

function nonTransactionalOf(node: Node): NonTransactional | undefined {
  if (CLUSTER_WIDE_NODES.some((type) => type in node)) return { kind: "opaque" };
  if ("AlterSystemStmt" in node) return { kind: "repeatable" };
  if ("VacuumStmt" in node && node.VacuumStmt.is_vacuumcmd) return { kind: "repeatable" };
  if ("ClusterStmt" in node && !node.ClusterStmt.relation) return { kind: "repeatable" };
  if ("AlterDatabaseStmt" in node && option(node.AlterDatabaseStmt.options, "tablespace"))
    return { kind: "repeatable" };
  if ("ReindexStmt" in node) {
    const concurrently = option(node.ReindexStmt.params, "concurrently");
    if (concurrently && !/^(false|off|0)$/i.test(optionValue(concurrently))) return { kind: "reindex" };
    if (!/INDEX$|TABLE$/.test(node.ReindexStmt.kind ?? "")) return { kind: "repeatable" };
  }
  if ("DropStmt" in node && node.DropStmt.concurrent) {
    const [name] = node.DropStmt.objects ?? [];
    return { kind: "drop-index", index: quoteQualified(...strings(name && "List" in name ? name.List.items : [])) };
  }
  if ("AlterTableStmt" in node) {
    const [command] = node.AlterTableStmt.cmds ?? [];
    const definition = command && "AlterTableCmd" in command ? command.AlterTableCmd.def : undefined;
    if (definition && "PartitionCmd" in definition && definition.PartitionCmd.concurrent) {
      const parent = relationName(node.AlterTableStmt.relation);
      return { kind: "detach", parent, partition: relationName(definition.PartitionCmd.name) };
    }
  }
  return undefined;
}

function classifyTransactionControl({ kind, chain = false, options }: TransactionStmt): StatementKind {
  switch (kind) {
    case "TRANS_STMT_BEGIN":
    case "TRANS_STMT_START":
      return { is: "begin", readOnly: optionValue(option(options, "transaction_read_only")) === "1" };
    case "TRANS_STMT_COMMIT":
    case "TRANS_STMT_ROLLBACK":
      return { is: "end", commits: kind === "TRANS_STMT_COMMIT", chains: chain };
    case "TRANS_STMT_PREPARE":
      return { is: "refused", why: "a prepared transaction cannot be recorded in the ledger. Use COMMIT." };
    case "TRANS_STMT_COMMIT_PREPARED":
    case "TRANS_STMT_ROLLBACK_PREPARED":
      return nonTransactional({ kind: "opaque" });
    default:
      return PLAIN;
  }
}

function classifySet({ name = "", args, is_local }: VariableSetStmt): StatementKind {
  return classifySetting(name, constant(args?.[0]), { lasts: !is_local && !name.startsWith("TRANSACTION") });
}

/** `SELECT set_config(...)` with constants and nothing else, as pg_dump writes it. */
function classifySetConfig(node: Extract<Node, { SelectStmt: unknown }>): StatementKind {
  const { targetList = [], fromClause, whereClause, withClause, intoClause } = node.SelectStmt;
  const [target] = targetList;
  const call = target && "ResTarget" in target ? target.ResTarget.val : undefined;
  if (targetList.length !== 1 || fromClause || whereClause || withClause || intoClause) return PLAIN;
  if (!call || !("FuncCall" in call) || strings(call.FuncCall.funcname).at(-1) !== "set_config") return PLAIN;
  const [name, value, local] = (call.FuncCall.args ?? []).map(constant);
  return classifySetting(name ?? "", value, { lasts: local !== "true" });
}

function classifySetting(name: string, value: string | undefined, { lasts }: { lasts: boolean }): StatementKind {
  const setting = name.toLowerCase();
  if (setting === "standard_conforming_strings" && /^(off?|f|n|0)/i.test(value ?? "")) {
    return {
      is: "refused",
      why: "files are read with standard_conforming_strings on. Remove this, and write E'...' for escapes.",
    };
  }
  // Text is always sent as UTF-8, so naming that changes nothing.
  if (setting === "client_encoding" && /^(utf-?8|unicode|)$/i.test(value ?? "")) return PLAIN;
  return lasts || setting === "client_encoding" ? { is: "setting", name: setting } : PLAIN;
}

function commitsInside(parser: Parser, text: string): boolean {
  if (!/\b(commit|rollback)\b/i.test(text)) return false;
  for (const [key] of properties(parser.procedural(text))) {
    if (key === "PLpgSQL_stmt_commit" || key === "PLpgSQL_stmt_rollback") return true;
  }
  return false;
}

const relationName = (relation: RangeVar | undefined): string =>
  quoteQualified(relation?.schemaname, relation?.relname);

const formatOf = (node: Extract<Node, { CopyStmt: unknown }>): string =>
  optionValue(option(node.CopyStmt.options, "format"));

function option(options: Node[] | undefined, name: string): DefElem | undefined {
  for (const node of options ?? []) {
    if ("DefElem" in node && node.DefElem.defname === name) return node.DefElem;
  }
  return undefined;
}

const optionValue = (element: DefElem | undefined): string => constant(element?.arg) ?? "";

function constant(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ("String" in node) return node.String.sval;
  if ("Integer" in node) return String(node.Integer.ival ?? 0);
  if (!("A_Const" in node)) return undefined;
  const { sval, ival, boolval } = node.A_Const;
  // The parser leaves out a value that is empty, zero or false.
  if (sval) return sval.sval ?? "";
  if (ival) return String(ival.ival ?? 0);
  return boolval && String(boolval.boolval ?? false);
}
