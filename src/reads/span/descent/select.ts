import type { SelectStmt } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";
import { asColumnValue, combineUntyped, eitherRow, type Field, rowOf, type Value } from "../model/lineage.ts";
import { type Scope, withRanges } from "../model/scope.ts";
import { columnName } from "./column-name.ts";
import { withCtes } from "./ctes.ts";
import { evaluate, evaluatePredicates, evaluateWindow } from "./expression.ts";
import { analyseFrom } from "./from.ts";
import { columnAmong, expandStar } from "./references.ts";
import { applyOperator } from "./routine-call.ts";

export function analyseSubquery(scope: Scope, node: Node | undefined): Field[] {
  if (node && "SelectStmt" in node) return analyseSelect(scope, node.SelectStmt);
  scope.analysis.forbidden.add("a statement that writes");
  return [];
}

/** Analyses an expression that the database holds as text. */
export function storedExpressions(scope: Scope, list: string): Value[] {
  const node = scope.analysis.parse(`SELECT ${list}`);
  return node
    ? analyseSubquery(scope, node).map(({ value }) => value)
    : [scope.analysis.unknown("an expression that cannot be parsed")];
}

export function analyseSelect(outer: Scope, statement: SelectStmt): Field[] {
  const { analysis } = outer;
  if (statement.lockingClause) analysis.forbidden.add("FOR UPDATE or FOR SHARE, which locks rows");
  if (statement.intoClause) analysis.forbidden.add("SELECT INTO, which makes a table");
  return analysis.nested(() => {
    const scope = withCtes(outer, statement.withClause);
    const fields =
      statement.larg || statement.valuesLists
        ? analyseValuesOrSetOperation(scope, statement)
        : analyseSimpleSelect(scope, statement);
    evaluatePredicates(scope, [statement.limitCount, statement.limitOffset]);
    return fields;
  });
}

function analyseSimpleSelect(outer: Scope, statement: SelectStmt): Field[] {
  const { targetList = [], distinctClause = [], sortClause = [], groupClause = [], windowClause = [] } = statement;
  const ranges = analyseFrom(outer, statement.fromClause);
  const scope = withRanges(outer, ranges);
  const fields: Field[] = [];
  for (const target of targetList)
    if ("ResTarget" in target) fields.push(...columnsOf(scope, target.ResTarget.val, target.ResTarget.name));

  evaluatePredicates(scope, [statement.whereClause, statement.havingClause]);
  for (const window of windowClause) if ("WindowDef" in window) evaluateWindow(scope, window.WindowDef);
  // A plain DISTINCT is a list of one empty node.
  const distinctOn = distinctClause.filter((node) => Object.keys(node).length > 0);
  if (distinctClause.length > distinctOn.length) scope.analysis.addPredicates(rowOf(fields).origins);
  for (const key of [...distinctOn, ...sortClause]) evaluateKey(scope, key, fields);
  if (groupClause.length === 0) return fields;
  // Unlike ORDER BY, GROUP BY prefers a column of the input to one of the result.
  const groupable = fields.map((field) => (columnAmong(ranges, field.name) ? { ...field, name: "" } : field));
  for (const key of groupClause) evaluateGroupKey(scope, key, groupable);
  return fields;
}

function columnsOf(scope: Scope, node: Node | undefined, alias?: string): Field[] {
  const expanded = expandStar(scope, node);
  if (expanded) return expanded;
  const value = asColumnValue(evaluate(scope, node));
  return [{ name: alias ?? columnName(node), value }];
}

function evaluateGroupKey(scope: Scope, node: Node, fields: Field[]): void {
  const isList = "RowExpr" in node && node.RowExpr.row_format === "COERCE_IMPLICIT_CAST";
  const members = "GroupingSet" in node ? (node.GroupingSet.content ?? []) : isList ? node.RowExpr.args : undefined;
  if (!members) evaluateKey(scope, node, fields);
  for (const member of members ?? []) scope.analysis.nested(() => evaluateGroupKey(scope, member, fields));
}

/** A key of ORDER BY, GROUP BY or DISTINCT ON may be the number or the name of a result column. */
function evaluateKey(scope: Scope, key: Node, fields: Field[]): void {
  const { node, useOp } = "SortBy" in key ? key.SortBy : { node: key };
  const position = node && "A_Const" in node ? node.A_Const.ival?.ival : undefined;
  const parts = node && "ColumnRef" in node ? node.ColumnRef.fields : undefined;
  const [name] = parts?.length === 1 ? strings(parts) : [];
  const chosen = fields.filter((field, index) => field.name === name || index + 1 === position);
  const value = chosen.length > 0 ? rowOf(chosen) : evaluate(scope, node);
  scope.analysis.addPredicates(value.origins);
  if (useOp)
    scope.analysis.addPredicates(
      applyOperator(scope, strings(useOp), [combineUntyped([value]), combineUntyped([value])]).origins,
    );
}

/** VALUES, or a set operation. */
function analyseValuesOrSetOperation(scope: Scope, statement: SelectStmt): Field[] {
  const fields = statement.valuesLists
    ? analyseValues(scope, statement.valuesLists)
    : analyseSetOperation(scope, statement);
  const sorting = withRanges(scope, [{ name: "*VALUES*", fields }]);
  for (const key of statement.sortClause ?? []) evaluateKey(sorting, key, fields);
  return fields;
}

function analyseValues(scope: Scope, lists: Node[]): Field[] {
  const rows = lists.map((list) =>
    ("List" in list ? (list.List.items ?? []) : []).flatMap((node) => columnsOf(scope, node)),
  );
  return rows.reduce(eitherRow).map(({ value }, index) => ({ name: `column${index + 1}`, value }));
}

const isBareOperation = ({
  larg,
  withClause,
  sortClause,
  limitCount,
  limitOffset,
  lockingClause,
}: SelectStmt): boolean =>
  larg !== undefined && !(withClause || sortClause || limitCount || limitOffset || lockingClause);

function analyseSetOperation(scope: Scope, statement: SelectStmt): Field[] {
  // A long chain leans to the left, and is no nesting to its writer.
  const chain = [statement];
  let first = statement.larg ?? {};
  for (; isBareOperation(first); first = first.larg ?? {}) chain.push(first);

  return chain.reduceRight(
    (left, { op, all, rarg = {} }) => {
      const right = analyseSelect(scope, rarg);
      const both = eitherRow(left, right);
      if (op !== "SETOP_UNION" || !all) scope.analysis.addPredicates(rowOf(both).origins);
      if (op !== "SETOP_EXCEPT") return both;
      return left.map(({ name, value }, index) => {
        const { type } = both[index]?.value ?? {};
        return { name, value: { ...value, type, plain: type === undefined ? undefined : value.plain } };
      });
    },
    analyseSelect(scope, first),
  );
}
