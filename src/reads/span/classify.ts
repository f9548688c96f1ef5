import type { ExplainStmt, SelectStmt } from "libpg-query";
import { bodiesOf, type Node, strings } from "../../sql/parser.ts";
import { isHarmlessSetting } from "./model/built-ins.ts";

export const SPAN_TYPES = ["SELECT", "EXPLAIN", "SELECT_INFO_SCHEMA", "DML", "DDL"] as const;
export type SpanType = (typeof SPAN_TYPES)[number];

const DML_NODES = [
  "InsertStmt",
  "UpdateStmt",
  "DeleteStmt",
  "MergeStmt",
  "CopyStmt",
  "CallStmt",
  "RefreshMatViewStmt",
  "DoStmt",
  "ExecuteStmt",
];

/** Goes by syntax alone. Any statement that is not recognised counts as DDL. */
export function classify(node: Node): SpanType {
  if ("SelectStmt" in node) return classifySelect(node.SelectStmt);
  if ("ExplainStmt" in node) {
    const { query } = node.ExplainStmt;
    return query && runsItsQuery(node.ExplainStmt) ? classify(query) : "EXPLAIN";
  }
  if ("VariableSetStmt" in node) return isHarmlessSetting(node.VariableSetStmt.name ?? "") ? "SELECT" : "DDL";
  if ("VariableShowStmt" in node) return "SELECT_INFO_SCHEMA";
  return DML_NODES.includes(Object.keys(node)[0] ?? "") ? "DML" : "DDL";
}

/** PostgreSQL allows INTO only on the first query of a set operation, and a CTE that writes only at the top. */
function classifySelect(statement: SelectStmt): SpanType {
  let first = statement;
  while (first.larg) first = first.larg;
  if (first.intoClause) return "DDL";
  const ctes = bodiesOf(statement.withClause?.ctes, "CommonTableExpr");
  const writes = ctes.some(({ ctequery }) => !ctequery || !("SelectStmt" in ctequery));
  return writes ? "DML" : "SELECT";
}

function runsItsQuery({ options }: ExplainStmt): boolean {
  return bodiesOf(options, "DefElem").some(({ defname, arg }) => defname === "analyze" && !isOff(arg));
}

/** An option without a value is on. */
function isOff(value: Node | undefined): boolean {
  if (!value) return false;
  if ("Integer" in value) return !value.Integer.ival;
  return /^(false|off)$/i.test(strings([value])[0] ?? "");
}
