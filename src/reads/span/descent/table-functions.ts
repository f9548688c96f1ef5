import type { JsonTable, RangeFunction, RangeTableFunc, TypeName } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";
import { asColumnValue, CONSTANT, combine, type Field, type Value } from "../model/lineage.ts";
import type { RangeEntry, Scope } from "../model/scope.ts";
import { asColumns, asType, baseType, fieldsOf, OID, resolveType } from "../model/types.ts";
import { columnName } from "./column-name.ts";
import { evaluate, evaluateAll } from "./expression.ts";
import { resolveCall } from "./routine-call.ts";

const COUNTER: Value = { ...CONSTANT, type: OID.int8 };

const itemsOf = (node: Node | undefined): Node[] => (node && "List" in node ? (node.List.items ?? []) : []);

/** In FROM, `unnest(a, b)` is short for `unnest(a), unnest(b)`. */
function spreadUnnest(node: Node): Node[] {
  const call = "FuncCall" in node ? node.FuncCall : {};
  if (strings(call.funcname).join(".") !== "unnest" || (call.args ?? []).length < 2) return [node];
  const funcname = ["pg_catalog", "unnest"].map((sval) => ({ String: { sval } }));
  return (call.args ?? []).map((argument) => ({ FuncCall: { funcname, args: [argument] } }));
}

export function functionRange(
  scope: Scope,
  { functions = [], alias, coldeflist, ordinality }: RangeFunction,
): RangeEntry {
  const { analysis } = scope;
  const calls = functions.flatMap((pair) => {
    const [call, definitions] = itemsOf(pair);
    const declared = coldeflist ?? itemsOf(definitions);
    return (call ? spreadUnnest(call) : []).map((node) => ({
      node,
      declared,
      name: columnName(node),
    }));
  });
  const range: RangeEntry = { name: calls[0]?.name, fields: [] };
  for (const { node, declared, name } of calls) {
    const { value, outputName } =
      "FuncCall" in node ? resolveCall(scope, node.FuncCall) : { value: evaluate(scope, node) };
    const columns = declared.flatMap((definition) =>
      "ColumnDef" in definition
        ? { name: definition.ColumnDef.colname ?? "", type: resolveType(scope, definition.ColumnDef.typeName) }
        : [],
    );
    const fields = columns.length > 0 ? asColumns(analysis, value, columns) : fieldsOf(analysis, value);
    if (!fields && value.maybeRow && !baseType(analysis, value.type)) {
      analysis.unknown(`the columns of ${name}, whose type is not known`);
      range.hasUnknownColumns = true;
    }
    const scalarName = outputName ?? (calls.length === 1 ? alias?.aliasname : undefined) ?? name;
    range.fields.push(
      ...(fields ?? [{ name: scalarName, value }]).map((field) => ({
        name: field.name,
        value: asColumnValue(field.value),
      })),
    );
    if (calls.length === 1 && !ordinality)
      Object.assign(range, fields ? { type: value.type } : { whole: asColumnValue(value) });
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

function extracted(scope: Scope, document: Value, more: (Node | undefined)[], type: TypeName | undefined): Value {
  return asType(scope.analysis, combine([document, documentOf(scope, more)]), resolveType(scope, type));
}

export function xmlTableRange(
  scope: Scope,
  { docexpr, rowexpr, namespaces = [], columns = [] }: RangeTableFunc,
): RangeEntry {
  const document = documentOf(scope, [docexpr, rowexpr, ...namespaces]);
  const fields = columns.flatMap((node) => {
    if (!("RangeTableFuncCol" in node)) return [];
    const { colname: name = "", for_ordinality, colexpr, coldefexpr, typeName } = node.RangeTableFuncCol;
    return { name, value: for_ordinality ? CONSTANT : extracted(scope, document, [colexpr, coldefexpr], typeName) };
  });
  return { name: "xmltable", fields };
}

export function jsonTableRange(scope: Scope, { context_item, passing = [], columns }: JsonTable): RangeEntry {
  const document = documentOf(scope, [context_item?.raw_expr, ...passing]);
  // A level's own columns come before those of its NESTED paths.
  const fieldsAt = (nodes: Node[] = []): Field[] => {
    const all = nodes.flatMap((node) => ("JsonTableColumn" in node ? node.JsonTableColumn : []));
    const own = all.flatMap(({ name = "", coltype, on_empty, on_error, typeName }) => {
      if (coltype === "JTC_NESTED") return [];
      const isCounter = coltype === "JTC_FOR_ORDINALITY";
      return {
        name,
        value: isCounter ? CONSTANT : extracted(scope, document, [on_empty?.expr, on_error?.expr], typeName),
      };
    });
    return [...own, ...all.flatMap((column) => scope.analysis.nested(() => fieldsAt(column.columns)))];
  };
  return { name: "json_table", fields: fieldsAt(columns) };
}
