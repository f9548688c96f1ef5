import type { Alias, JoinExpr } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";
import { combine, either, type Field, rowOf, type Value, withOrigins } from "../model/lineage.ts";
import { type RangeEntry, type Scope, withRanges } from "../model/scope.ts";
import { OID } from "../model/types.ts";
import { evaluatePredicates } from "./expression.ts";
import { relationRange } from "./relations.ts";
import { applyOperator } from "./routine-call.ts";
import { analyseSubquery } from "./select.ts";
import { functionRange, jsonTableRange, xmlTableRange } from "./table-functions.ts";

/** A FROM item: the range that has its columns, and the others whose names can be used. */
interface FromItem {
  own: RangeEntry;
  others: RangeEntry[];
}

const rangesOf = ({ own, others }: FromItem): RangeEntry[] => [...others, own];

export function analyseFrom(scope: Scope, nodes: Node[] = []): RangeEntry[] {
  const ranges: RangeEntry[] = [];
  for (const node of nodes) ranges.push(...rangesOf(analyseFromItem(scope, node, ranges)));
  return ranges;
}

export function renamed(fields: Field[], names: Node[] | undefined): Field[] {
  const given = strings(names);
  return given.length === 0 ? fields : fields.map((field, index) => ({ ...field, name: given[index] ?? field.name }));
}

function aliased(range: RangeEntry, alias: Alias | undefined): RangeEntry {
  if (!alias) return range;
  const whole = wholeRowWithAliases(range, strings(alias.colnames));
  return { ...range, name: alias.aliasname, schema: undefined, fields: renamed(range.fields, alias.colnames), whole };
}

/** A row of a named type keeps the type's column names, and has the aliases beside them. */
function wholeRowWithAliases({ type, fields, whole }: RangeEntry, aliases: string[]): Value | undefined {
  if (type === undefined || type === OID.record || aliases.length === 0) return whole;
  const withAliases = fields.map((field, index) => ({ ...field, alias: aliases[index] }));
  return rowOf(withAliases, type);
}

/** `before` is what LATERAL can see. Functions always are lateral. */
function analyseFromItem(scope: Scope, node: Node | undefined, before: RangeEntry[]): FromItem {
  return scope.analysis.nested(() => {
    const alone = (range: RangeEntry, alias?: Alias): FromItem => ({ own: aliased(range, alias), others: [] });
    if (!node) return alone({ name: undefined, fields: [] });
    if ("JoinExpr" in node) return analyseJoin(scope, node.JoinExpr, before);
    if ("RangeVar" in node) return alone(relationRange(scope, node.RangeVar), node.RangeVar.alias);
    const lateral = withRanges(scope, before);
    if ("RangeFunction" in node) return alone(functionRange(lateral, node.RangeFunction), node.RangeFunction.alias);
    if ("RangeTableFunc" in node) return alone(xmlTableRange(lateral, node.RangeTableFunc), node.RangeTableFunc.alias);
    if ("JsonTable" in node) return alone(jsonTableRange(lateral, node.JsonTable), node.JsonTable.alias);
    if ("RangeSubselect" in node) {
      const { subquery, alias, lateral: isLateral } = node.RangeSubselect;
      const fields = analyseSubquery(isLateral ? lateral : scope, subquery);
      return alone({ name: undefined, fields }, alias);
    }
    if ("RangeTableSample" in node) {
      const { relation, args = [], repeatable } = node.RangeTableSample;
      evaluatePredicates(lateral, [...args, repeatable]);
      return analyseFromItem(scope, relation, before);
    }
    scope.analysis.unknown(`the syntax ${Object.keys(node)[0]}`);
    return alone({ name: undefined, fields: [], hasUnknownColumns: true });
  });
}

function analyseJoin(scope: Scope, node: JoinExpr, before: RangeEntry[]): FromItem {
  const left = analyseFromItem(scope, node.larg, before);
  const right = analyseFromItem(scope, node.rarg, [...before, ...rangesOf(left)]);
  const members = [...rangesOf(left), ...rangesOf(right)];
  evaluatePredicates(withRanges(scope, members), [node.quals]);

  const shared = node.isNatural ? commonNames(left.own, right.own) : strings(node.usingClause);
  const merged = shared.map((name) => ({
    name,
    value: mergeColumn(scope, node, joinColumn(scope, left.own, name), joinColumn(scope, right.own, name)),
  }));
  const rest = [...left.own.fields, ...right.own.fields].filter(({ name }) => !shared.includes(name));
  const own: RangeEntry = {
    name: undefined,
    fields: [...merged, ...rest],
    hasUnknownColumns: left.own.hasUnknownColumns || right.own.hasUnknownColumns,
  };
  if (node.alias) return { own: aliased(own, node.alias), others: [] };
  const usingAlias = node.join_using_alias ? [{ name: node.join_using_alias.aliasname, fields: merged }] : [];
  const named = [...members, ...usingAlias].filter(({ name }) => name !== undefined);
  return { own, others: named.map((range): RangeEntry => ({ ...range, needsQualifier: true })) };
}

const commonNames = (left: RangeEntry, right: RangeEntry): string[] =>
  left.fields.map(({ name }) => name).filter((name) => right.fields.some((field) => field.name === name));

const joinColumn = ({ analysis }: Scope, { fields }: RangeEntry, name: string): Value =>
  fields.find((field) => field.name === name)?.value ?? analysis.notFound(`column ${name}`);

/** A column of USING. Its value is that of one side, but it also tells the other side's, which is equal. */
function mergeColumn(scope: Scope, { jointype }: JoinExpr, left: Value, right: Value): Value {
  const { analysis } = scope;
  const comparison = combine([left, right, applyOperator(scope, ["="], [left, right])]);
  analysis.touch(comparison);
  analysis.addPredicates(comparison.origins);
  if (jointype === "JOIN_FULL" || left.type === undefined || left.type !== right.type) return either(left, right);
  if (jointype === "JOIN_RIGHT") return withOrigins(right, analysis.implied(left.origins));
  return withOrigins(left, analysis.implied(right.origins));
}
