import type { SelectStmt } from "libpg-query";
import { bodiesOf, listItems, type Node, strings } from "../../../sql/parser.ts";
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
  for (const { val, name } of bodiesOf(targetList, "ResTarget")) fields.push(...columnsOf(scope, val, name));

  evaluatePredicates(scope, [statement.whereClause, statement.havingClause]);
  for (const window of bodiesOf(windowClause, "WindowDef")) evaluateWindow(scope, window);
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

/** The keys inside a grouping set, or inside `(a, b)`. Undefined for a single key. */
function groupMembers(node: Node): Node[] | undefined {
  if ("GroupingSet" in node) return node.GroupingSet.content ?? [];
  if ("RowExpr" in node && node.RowExpr.row_format === "COERCE_IMPLICIT_CAST") return node.RowExpr.args;
  return undefined;
}

function evaluateGroupKey(scope: Scope, node: Node, fields: Field[]): void {
  const members = groupMembers(node);
  if (!members) {
    evaluateKey(scope, node, fields);
    return;
  }
  for (const member of members) scope.analysis.nested(() => evaluateGroupKey(scope, member, fields));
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
  if (useOp) {
    // ORDER BY ... USING may name one of the database's own operators.
    const operand = combineUntyped([value]);
    scope.analysis.addPredicates(applyOperator(scope, strings(useOp), [operand, operand]).origins);
  }
}

function analyseValuesOrSetOperation(scope: Scope, statement: SelectStmt): Field[] {
  const fields = statement.valuesLists
    ? analyseValues(scope, statement.valuesLists)
    : analyseSetOperation(scope, statement);
  const sorting = withRanges(scope, [{ name: "*VALUES*", fields }]);
  for (const key of statement.sortClause ?? []) evaluateKey(sorting, key, fields);
  return fields;
}

function analyseValues(scope: Scope, lists: Node[]): Field[] {
  const rows = lists.map((list) => listItems(list).flatMap((node) => columnsOf(scope, node)));
  return rows.reduce(eitherRow).map(({ value }, index) => ({ name: `column${index + 1}`, value }));
}

/** A set operation with no clauses of its own. */
function isBareOperation({
  larg,
  withClause,
  sortClause,
  limitCount,
  limitOffset,
  lockingClause,
}: SelectStmt): boolean {
  return larg !== undefined && !(withClause || sortClause || limitCount || limitOffset || lockingClause);
}

function analyseSetOperation(scope: Scope, statement: SelectStmt): Field[] {
  // `a UNION b UNION c` parses as a tree that leans left. A loop walks it, so that a long chain is not too deep.
  const operations = [statement];
  let first = statement.larg ?? {};
  while (isBareOperation(first)) {
    operations.push(first);
    first = first.larg ?? {};
  }

  let fields = analyseSelect(scope, first);
  for (const { op, all, rarg = {} } of operations.reverse()) {
    const both = eitherRow(fields, analyseSelect(scope, rarg));
    // All but UNION ALL compare whole rows.
    if (op !== "SETOP_UNION" || !all) scope.analysis.addPredicates(rowOf(both).origins);
    fields = op === "SETOP_EXCEPT" ? withTypesOf(both, fields) : both;
  }
  return fields;
}

/** EXCEPT gives only its left side's values, but converts them to the type that both sides have in common. */
function withTypesOf(both: Field[], left: Field[]): Field[] {
  return left.map(({ name, value }, index) => {
    const type = both[index]?.value.type;
    return { name, value: { ...value, type, plain: type === undefined ? undefined : value.plain } };
  });
}
