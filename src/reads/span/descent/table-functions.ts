import type { JsonTable, RangeFunction, RangeTableFunc, TypeName } from "libpg-query";
import { bodiesOf, listItems, type Node, strings } from "../../../sql/parser.ts";
import { asColumnValue, CONSTANT, combine, type Field, type Value } from "../model/lineage.ts";
import type { RangeEntry, Scope } from "../model/scope.ts";
import { asColumns, asType, baseType, fieldsOf, OID, resolveType } from "../model/types.ts";
import { columnName } from "./column-name.ts";
import { evaluate, evaluateAll } from "./expression.ts";
import { resolveCall } from "./routine-call.ts";

const COUNTER: Value = { ...CONSTANT, type: OID.int8 };

interface FunctionCall {
  node: Node;
  name: string;
  /** The columns of `AS (name type, ...)`. */
  declared: Node[];
}

/** In FROM, `unnest(a, b)` is short for `unnest(a), unnest(b)`. */
function spreadUnnest(node: Node): Node[] {
  const call = "FuncCall" in node ? node.FuncCall : {};
  if (strings(call.funcname).join(".") !== "unnest" || (call.args ?? []).length < 2) return [node];
  const funcname = ["pg_catalog", "unnest"].map((sval) => ({ String: { sval } }));
  return (call.args ?? []).map((argument) => ({ FuncCall: { funcname, args: [argument] } }));
}

/** There are several for ROWS FROM (...). */
function callsOf({ functions = [], coldeflist }: RangeFunction): FunctionCall[] {
  const calls: FunctionCall[] = [];
  for (const pair of functions) {
    const [call, definitions] = listItems(pair);
    if (!call) continue;
    const declared = coldeflist ?? listItems(definitions);
    for (const node of spreadUnnest(call)) calls.push({ node, name: columnName(node), declared });
  }
  return calls;
}

export function functionRange(scope: Scope, item: RangeFunction): RangeEntry {
  const { analysis } = scope;
  const { alias, ordinality } = item;
  const calls = callsOf(item);
  const isSingle = calls.length === 1;
  const range: RangeEntry = { name: calls[0]?.name, fields: [] };
  for (const { node, declared, name } of calls) {
    const { value, outputName } =
      "FuncCall" in node ? resolveCall(scope, node.FuncCall) : { value: evaluate(scope, node) };
    const columns = bodiesOf(declared, "ColumnDef").map(({ colname = "", typeName }) => ({
      name: colname,
      type: resolveType(scope, typeName),
    }));
    const fields = columns.length > 0 ? asColumns(analysis, value, columns) : fieldsOf(analysis, value);
    if (!fields && value.maybeRow && !baseType(analysis, value.type)) {
      analysis.unknown(`the columns of ${name}, whose type is not known`);
      range.hasUnknownColumns = true;
    }
    const scalarName = outputName ?? (isSingle ? alias?.aliasname : undefined) ?? name;
    for (const field of fields ?? [{ name: scalarName, value }]) {
      range.fields.push({ name: field.name, value: asColumnValue(field.value) });
    }
    if (isSingle && !ordinality) {
      // The range's bare name then stands for the function's own result.
      if (fields) range.type = value.type;
      else range.whole = asColumnValue(value);
    }
  }
  if (ordinality) range.fields.push({ name: "ordinality", value: COUNTER });
  return range;
}

/** A document decides how many rows it gives, and every column comes from it. */
function documentOf(scope: Scope, nodes: (Node | undefined)[]): Value {
  const document = combine(evaluateAll(scope, nodes));
  scope.analysis.addPredicates(document.origins);
  return document;
}

function extractedColumn(scope: Scope, document: Value, more: (Node | undefined)[], type: TypeName | undefined): Value {
  return asType(scope.analysis, combine([document, documentOf(scope, more)]), resolveType(scope, type));
}

export function xmlTableRange(
  scope: Scope,
  { docexpr, rowexpr, namespaces = [], columns = [] }: RangeTableFunc,
): RangeEntry {
  const document = documentOf(scope, [docexpr, rowexpr, ...namespaces]);
  const fields = bodiesOf(columns, "RangeTableFuncCol").map((column) => {
    const { colname: name = "", for_ordinality, colexpr, coldefexpr, typeName } = column;
    return {
      name,
      value: for_ordinality ? CONSTANT : extractedColumn(scope, document, [colexpr, coldefexpr], typeName),
    };
  });
  return { name: "xmltable", fields };
}

export function jsonTableRange(scope: Scope, { context_item, passing = [], columns }: JsonTable): RangeEntry {
  const document = documentOf(scope, [context_item?.raw_expr, ...passing]);
  return { name: "json_table", fields: jsonTableFields(scope, document, columns) };
}

/** A level's own columns come before those of its NESTED paths. */
function jsonTableFields(scope: Scope, document: Value, nodes: Node[] | undefined): Field[] {
  const columns = bodiesOf(nodes, "JsonTableColumn");
  const fields: Field[] = [];
  for (const { name = "", coltype, on_empty, on_error, typeName } of columns) {
    if (coltype === "JTC_NESTED") continue;
    const isCounter = coltype === "JTC_FOR_ORDINALITY";
    const value = isCounter ? CONSTANT : extractedColumn(scope, document, [on_empty?.expr, on_error?.expr], typeName);
    fields.push({ name, value });
  }
  for (const column of columns) {
    fields.push(...scope.analysis.nested(() => jsonTableFields(scope, document, column.columns)));
  }
  return fields;
}
