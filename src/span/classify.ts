import type { ExplainStmt } from "libpg-query";
import { type Node, properties, strings } from "../sql/parser.ts";
import { isHarmlessSetting } from "./built-ins.ts";

export const SPAN_TYPES = ["SELECT", "EXPLAIN", "SELECT_INFO_SCHEMA", "DML", "DDL"] as const;
export type SpanType = (typeof SPAN_TYPES)[number];

const WRITES_ROWS = ["InsertStmt", "UpdateStmt", "DeleteStmt", "MergeStmt"];
const DML = [...WRITES_ROWS, "CopyStmt", "CallStmt", "RefreshMatViewStmt", "DoStmt", "ExecuteStmt"];

/** By syntax alone. What is not known to be anything milder is DDL. */
export function classify(node: Node): SpanType {
  if ("SelectStmt" in node) {
    const keys = new Set(Array.from(properties(node), ([key]) => key));
    return keys.has("intoClause") ? "DDL" : WRITES_ROWS.some((key) => keys.has(key)) ? "DML" : "SELECT";
  }
  if ("ExplainStmt" in node) {
    const { query } = node.ExplainStmt;
    return query && runsItsQuery(node.ExplainStmt) ? classify(query) : "EXPLAIN";
  }
  if ("VariableSetStmt" in node) return isHarmlessSetting(node.VariableSetStmt.name ?? "") ? "SELECT" : "DDL";
  if ("VariableShowStmt" in node) return "SELECT_INFO_SCHEMA";
  return DML.includes(Object.keys(node)[0] ?? "") ? "DML" : "DDL";
}

function runsItsQuery({ options = [] }: ExplainStmt): boolean {
  return options.some((option) => {
    const { defname, arg } = "DefElem" in option ? option.DefElem : {};
    const isOff = arg && ("Integer" in arg ? !arg.Integer.ival : /^(false|off)$/i.test(strings([arg])[0] ?? ""));
    return defname === "analyze" && !isOff;
  });
}
