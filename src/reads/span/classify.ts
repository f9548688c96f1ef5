import type { ExplainStmt, SelectStmt } from "libpg-query";
import { type Node, strings } from "../../sql/parser.ts";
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

/** By syntax alone. What is not known to be anything milder is DDL. */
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
  const writes = statement.withClause?.ctes?.some(
    (cte) => "CommonTableExpr" in cte && !("SelectStmt" in (cte.CommonTableExpr.ctequery ?? {})),
  );
  return writes ? "DML" : "SELECT";
}

function runsItsQuery({ options = [] }: ExplainStmt): boolean {
  return options.some((option) => {
    const { defname, arg } = "DefElem" in option ? option.DefElem : {};
    const isOff = arg && ("Integer" in arg ? !arg.Integer.ival : /^(false|off)$/i.test(strings([arg])[0] ?? ""));
    return defname === "analyze" && !isOff;
  });
}
