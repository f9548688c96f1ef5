import type { Alias, JoinExpr } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";
import { alsoFrom, blend, either, type Field, rowOf, type Value } from "../model/lineage.ts";
import { type Range, type Scope, withRanges } from "../model/scope.ts";
import { OID } from "../model/types.ts";
import { shapeBy } from "./expression.ts";
import { relationRange } from "./relations.ts";
import { applyOperator } from "./routine-call.ts";
import { subquery } from "./select.ts";
import { functionRange, jsonTableRange, xmlTableRange } from "./table-functions.ts";

/** A FROM item: the range that has its columns, and the others whose names can be used. */
interface Item {
  own: Range;
  others: Range[];
}

const rangesOf = ({ own, others }: Item): Range[] => [...others, own];

export function fromClause(scope: Scope, nodes: Node[] = []): Range[] {
  const ranges: Range[] = [];
  for (const node of nodes) ranges.push(...rangesOf(fromItem(scope, node, ranges)));
  return ranges;
}

export function renamed(fields: Field[], names: Node[] | undefined): Field[] {
  const given = strings(names);
  return given.length === 0 ? fields : fields.map((field, index) => ({ ...field, name: given[index] ?? field.name }));
}

function aliased(range: Range, alias: Alias | undefined): Range {
  if (!alias) return range;
  const given = strings(alias.colnames);
  const keepsTypesNames = range.type !== undefined && range.type !== OID.record && given.length > 0;
  const whole = keepsTypesNames
    ? rowOf(
        range.fields.map((field, index) => ({ ...field, alias: given[index] })),
        range.type,
      )
    : range.whole;
  return { ...range, name: alias.aliasname, schema: undefined, fields: renamed(range.fields, alias.colnames), whole };
}

/** `before` is what LATERAL can see. Functions always are lateral. */
function fromItem(scope: Scope, node: Node | undefined, before: Range[]): Item {
  return scope.analysis.nested(() => {
    const alone = (range: Range, alias?: Alias): Item => ({ own: aliased(range, alias), others: [] });
    if (!node) return alone({ name: undefined, fields: [] });
    if ("JoinExpr" in node) return join(scope, node.JoinExpr, before);
    if ("RangeVar" in node) return alone(relationRange(scope, node.RangeVar), node.RangeVar.alias);
    const lateral = withRanges(scope, before);
    if ("RangeFunction" in node) return alone(functionRange(lateral, node.RangeFunction), node.RangeFunction.alias);
    if ("RangeTableFunc" in node) return alone(xmlTableRange(lateral, node.RangeTableFunc), node.RangeTableFunc.alias);
    if ("JsonTable" in node) return alone(jsonTableRange(lateral, node.JsonTable), node.JsonTable.alias);
    if ("RangeSubselect" in node) {
      const { subquery: query, alias } = node.RangeSubselect;
      return alone({ name: undefined, fields: subquery(node.RangeSubselect.lateral ? lateral : scope, query) }, alias);
    }
    if ("RangeTableSample" in node) {
      const { relation, args = [], repeatable } = node.RangeTableSample;
      shapeBy(lateral, [...args, repeatable]);
      return fromItem(scope, relation, before);
    }
    scope.analysis.unknown(`the syntax ${Object.keys(node)[0]}`);
    return alone({ name: undefined, fields: [], open: true });
  });
}

function join(scope: Scope, node: JoinExpr, before: Range[]): Item {
  const left = fromItem(scope, node.larg, before);
  const right = fromItem(scope, node.rarg, [...before, ...rangesOf(left)]);
  const members = [...rangesOf(left), ...rangesOf(right)];
  shapeBy(withRanges(scope, members), [node.quals]);

  const has = ({ own }: Item, name: string): boolean => own.fields.some((field) => field.name === name);
  const shared = node.isNatural
    ? left.own.fields.flatMap(({ name }) => (has(right, name) ? name : []))
    : strings(node.usingClause);
  const merged = shared.map((name) => {
    const sideOf = ({ own }: Item): Value =>
      own.fields.find((field) => field.name === name)?.value ?? scope.analysis.notFound(`column ${name}`);
    return { name, value: mergeColumn(scope, node, sideOf(left), sideOf(right)) };
  });
  const rest = [...left.own.fields, ...right.own.fields].filter(({ name }) => !shared.includes(name));
  const own = { name: undefined, fields: [...merged, ...rest], open: left.own.open || right.own.open };
  if (node.alias) return { own: aliased(own, node.alias), others: [] };
  const usingAlias = node.join_using_alias ? [{ name: node.join_using_alias.aliasname, fields: merged }] : [];
  const named = [...members, ...usingAlias].filter(({ name }) => name !== undefined);
  return { own, others: named.map((range) => ({ ...range, nameOnly: true })) };
}

function mergeColumn(scope: Scope, { jointype }: JoinExpr, left: Value, right: Value): Value {
  const { analysis } = scope;
  analysis.shapedBy(analysis.touch(blend([left, right, applyOperator(scope, ["="], [left, right])])).origins);
  if (jointype === "JOIN_FULL" || left.type === undefined || left.type !== right.type) return either(left, right);
  const [taken, equal] = jointype === "JOIN_RIGHT" ? [right, left] : [left, right];
  return alsoFrom(taken, analysis.implied(equal.origins));
}
