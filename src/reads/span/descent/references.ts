import type { A_Indirection, ColumnRef } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";
import { asColumnValue, combine, either, type Field, rowOf, UNKNOWN_VALUE, type Value } from "../model/lineage.ts";
import type { RangeEntry, Scope } from "../model/scope.ts";
import { asType, baseType, fieldsOf } from "../model/types.ts";
import { evaluate, evaluateAll, recordComputation } from "./expression.ts";
import { callByName } from "./routine-call.ts";

/** `either`, where one or both may be missing. */
const eitherIfAny = (known: Value | undefined, other: Value | undefined): Value | undefined =>
  known && other ? either(known, other) : (known ?? other);

function valueNamed(fields: Field[], name: string): Value | undefined {
  let value: Value | undefined;
  for (const field of fields) if (field.name === name || field.alias === name) value = eitherIfAny(value, field.value);
  return value;
}

function columnOf(range: RangeEntry, name: string): Value | undefined {
  return (
    valueNamed(range.fields, name) ??
    range.hiddenColumn?.(name) ??
    (range.hasUnknownColumns ? UNKNOWN_VALUE : undefined)
  );
}

/** A bare name among the columns of one query's FROM clause. One that is certain to have it comes before one that may. */
export function columnAmong(ranges: RangeEntry[], name: string): Value | undefined {
  let certain: Value | undefined;
  let possible: Value | undefined;
  for (const range of ranges) {
    if (range.needsQualifier) continue;
    const value = columnOf(range, name);
    if (!range.hasUnknownColumns || range.fields.some((field) => field.name === name))
      certain = eitherIfAny(certain, value);
    else possible = eitherIfAny(possible, value);
  }
  return certain ?? possible;
}

/** `names` is `table`, `schema.table` or `database.schema.table`. */
function findRange({ levels }: Scope, names: string[]): RangeEntry | undefined {
  const [schema, name] = [names.at(-2), names.at(-1)];
  for (let level = levels.length - 1; level >= 0; level--)
    for (const range of levels[level] ?? [])
      if (range.name === name && (schema === undefined || range.schema === schema)) return range;
  return undefined;
}

const wholeRow = (range: RangeEntry): Value =>
  range.whole ?? (range.hasUnknownColumns ? UNKNOWN_VALUE : rowOf(range.fields, range.type));

function fromTables(scope: Scope, names: string[]): Value | undefined {
  const name = names.at(-1) ?? "";
  if (names.length > 1) {
    const range = findRange(scope, names.slice(0, -1));
    // PostgreSQL reads t.f as f(t) if there is no such column.
    return range && (columnOf(range, name) ?? callOnRow(scope, name, wholeRow(range)));
  }
  for (let level = scope.levels.length - 1; level >= 0; level--) {
    const value = columnAmong(scope.levels[level] ?? [], name);
    if (value) return value;
  }
  const range = findRange(scope, names);
  return range && wholeRow(range);
}

const callOnRow = (scope: Scope, name: string, row: Value): Value | undefined =>
  callByName(scope, [name], [{ value: row }])?.value;

/** `name`, `name.field`, or either after the label of a block or the routine's own name. */
function fromVariables(scope: Scope, names: string[]): Value | undefined {
  const { variables } = scope;
  const isLabelled = variables?.labels?.includes(names[0] ?? "");
  const readings = (isLabelled ? [names, names.slice(1)] : [names]).flatMap(([name, field, more]) => {
    const value = name === undefined || more !== undefined ? undefined : variables?.get(name);
    if (!value || field === undefined) return value ?? [];
    return (value.maybeRow && fieldOf(scope, value, field)) || [];
  });
  return readings.reduce(eitherIfAny, undefined);
}

/** A name that is both a variable and a column counts as both. */
const lookUp = (scope: Scope, names: string[]): Value | undefined =>
  eitherIfAny(fromTables(scope, names), scope.variables && fromVariables(scope, names));

const endsInStar = (parts: Node[] | undefined): boolean => "A_Star" in (parts?.at(-1) ?? {});

export function columnReference(scope: Scope, { fields, location = 0 }: ColumnRef): Value {
  const names = strings(fields);
  const range = endsInStar(fields) ? findRange(scope, names) : undefined;
  const value =
    (range ? wholeRow(range) : lookUp(scope, names)) ?? scope.analysis.notFound(`column ${names.join(".")}`);
  const fetched = asColumnValue(scope.analysis.touch(value));
  if (scope.author === "caller") fetched.site = { start: location, form: "name" };
  return fetched;
}

/** Of a row whose shape is not known, any field may hold all that the row does. */
export function fieldOf({ analysis }: Scope, row: Value, name: string): Value | undefined {
  const fields = fieldsOf(analysis, row);
  if (fields) return valueNamed(fields, name);
  return row.maybeRow && !baseType(analysis, row.type) ? combine([row]) : undefined;
}

export function indirection(scope: Scope, { arg, indirection: steps = [] }: A_Indirection): Value {
  const { analysis } = scope;
  let value = evaluate(scope, arg);
  for (const [index, step] of steps.entries()) {
    const { site, isComputed } = value;
    if ("String" in step) {
      const name = step.String.sval ?? "";
      const field = fieldOf(scope, value, name);
      const isCertain = field !== undefined && fieldsOf(analysis, value) !== undefined;
      const called = isCertain ? undefined : callOnRow(scope, name, value);
      const chosen = eitherIfAny(field, called) ?? analysis.notFound(`field ${name}`);
      value = called ? recordComputation(scope, [value], chosen) : { ...chosen, site, isComputed: isComputed };
    } else if ("A_Indices" in step) {
      const operands = [value, ...evaluateAll(scope, [step.A_Indices.lidx, step.A_Indices.uidx])];
      // Subscripts that follow each other are one, and a slice among them makes the whole a slice.
      const isOnly = !step.A_Indices.is_slice && [-1, 1].every((side) => !("A_Indices" in (steps[index + side] ?? {})));
      const element = isOnly ? baseType(analysis, value.type)?.element : undefined;
      value = recordComputation(scope, operands, asType(analysis, combine(operands), element));
    }
  }
  return value;
}

/** The columns that `*`, `t.*` or `(row).*` stands for. Undefined for any other expression. */
export function expandStar(scope: Scope, node: Node | undefined): Field[] | undefined {
  const { analysis } = scope;
  const ofRow = (row: Value): Field[] => {
    const fields = fieldsOf(analysis, row);
    if (!fields) analysis.unknown("the columns of a row whose type is not known");
    if (fields?.some(({ name, alias = name }) => alias !== name))
      analysis.unknown("(row).* of a table with column aliases");
    return fields ?? [];
  };
  let fields: Field[] | undefined;
  if (node && "ColumnRef" in node && endsInStar(node.ColumnRef.fields)) {
    const names = strings(node.ColumnRef.fields);
    fields =
      names.length === 0
        ? (scope.levels.at(-1) ?? []).flatMap((range) => (range.needsQualifier ? [] : range.fields))
        : (findRange(scope, names)?.fields ?? ofRow(columnReference(scope, node.ColumnRef)));
  } else if (node && "A_Indirection" in node && endsInStar(node.A_Indirection.indirection)) {
    fields = ofRow(indirection(scope, node.A_Indirection));
  }
  return fields?.map(({ name, value }) => ({ name, value: asColumnValue(analysis.touch(value)) }));
}
