import type { A_Indirection, ColumnRef } from "libpg-query";
import { type Node, strings } from "../../../sql/parser.ts";
import { asColumnValue, combine, either, type Field, rowOf, UNKNOWN_VALUE, type Value } from "../model/lineage.ts";
import { type RangeEntry, type Scope, siteAt } from "../model/scope.ts";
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

/** Looks an unqualified name up in one FROM clause. A range that is known to have it wins over one that only may. */
export function columnAmong(ranges: RangeEntry[], name: string): Value | undefined {
  let certain: Value | undefined;
  let possible: Value | undefined;
  for (const range of ranges) {
    if (range.needsQualifier) continue;
    const value = columnOf(range, name);
    const isCertain = !range.hasUnknownColumns || range.fields.some((field) => field.name === name);
    if (isCertain) certain = eitherIfAny(certain, value);
    else possible = eitherIfAny(possible, value);
  }
  return certain ?? possible;
}

/** `names` is `table`, `schema.table` or `database.schema.table`. */
function findRange({ levels }: Scope, names: string[]): RangeEntry | undefined {
  const schema = names.at(-2);
  const name = names.at(-1);
  for (let level = levels.length - 1; level >= 0; level--) {
    for (const range of levels[level] ?? []) {
      if (range.name === name && (schema === undefined || range.schema === schema)) return range;
    }
  }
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

/** A variable's name may follow the label of a block or the routine's name. If both readings fit, both count. */
function fromVariables(scope: Scope, names: string[]): Value | undefined {
  const unlabelled = variableOrField(scope, names);
  const mayBeLabelled = scope.variables?.labels?.includes(names[0] ?? "");
  return mayBeLabelled ? eitherIfAny(unlabelled, variableOrField(scope, names.slice(1))) : unlabelled;
}

/** `name` or `name.field`. */
function variableOrField(scope: Scope, [name, field, more]: string[]): Value | undefined {
  if (name === undefined || more !== undefined) return undefined;
  const value = scope.variables?.get(name);
  if (!value || field === undefined) return value;
  return value.maybeRow ? fieldOf(scope, value, field) : undefined;
}

/** A name that is both a variable and a column counts as both. */
const lookUp = (scope: Scope, names: string[]): Value | undefined =>
  eitherIfAny(fromTables(scope, names), scope.variables && fromVariables(scope, names));

const endsInStar = (parts: Node[] | undefined): boolean => "A_Star" in (parts?.at(-1) ?? {});

export function columnReference(scope: Scope, { fields, location = 0 }: ColumnRef): Value {
  const names = strings(fields);
  const range = endsInStar(fields) ? findRange(scope, names) : undefined;
  const found = range ? wholeRow(range) : lookUp(scope, names);
  const value = found ?? scope.analysis.notFound(`column ${names.join(".")}`);
  const fetched = asColumnValue(scope.analysis.touch(value));
  fetched.site = siteAt(scope, location, "name");
  return fetched;
}

/** If the row's shape is not known, any field may hold all that the row does. */
export function fieldOf({ analysis }: Scope, row: Value, name: string): Value | undefined {
  const fields = fieldsOf(analysis, row);
  if (fields) return valueNamed(fields, name);
  return row.maybeRow && !baseType(analysis, row.type) ? combine([row]) : undefined;
}

/** A value followed by fields and subscripts, such as `(row).tags[1]`. */
export function indirection(scope: Scope, { arg, indirection: steps = [] }: A_Indirection): Value {
  const { analysis } = scope;
  let value = evaluate(scope, arg);
  for (const [index, step] of steps.entries()) {
    if ("String" in step) {
      value = selectField(scope, value, step.String.sval ?? "");
    } else if ("A_Indices" in step) {
      const { lidx, uidx, is_slice } = step.A_Indices;
      const operands = [value, ...evaluateAll(scope, [lidx, uidx])];
      // Adjacent subscripts act as one, and a slice among them makes the whole a slice.
      const isElement = !is_slice && !isSubscript(steps[index - 1]) && !isSubscript(steps[index + 1]);
      const type = isElement ? baseType(analysis, value.type)?.element : undefined;
      value = recordComputation(scope, operands, asType(analysis, combine(operands), type));
    }
  }
  return value;
}

const isSubscript = (step: Node | undefined): boolean => step !== undefined && "A_Indices" in step;

/** `(row).name` is a call of `name(row)` if the row has no such field. */
function selectField(scope: Scope, row: Value, name: string): Value {
  const { analysis } = scope;
  const field = fieldOf(scope, row, name);
  const isCertain = field !== undefined && fieldsOf(analysis, row) !== undefined;
  const called = isCertain ? undefined : callOnRow(scope, name, row);
  const chosen = eitherIfAny(field, called) ?? analysis.notFound(`field ${name}`);
  if (called) return recordComputation(scope, [row], chosen);
  return { ...chosen, site: row.site, isComputed: row.isComputed };
}

/** The columns that `*`, `t.*` or `(row).*` stands for. Undefined for any other expression. */
export function expandStar(scope: Scope, node: Node | undefined): Field[] | undefined {
  let fields: Field[] | undefined;
  if (node && "ColumnRef" in node && endsInStar(node.ColumnRef.fields)) {
    fields = expandReference(scope, node.ColumnRef);
  } else if (node && "A_Indirection" in node && endsInStar(node.A_Indirection.indirection)) {
    fields = expandRow(scope, indirection(scope, node.A_Indirection));
  }
  return fields?.map(({ name, value }) => ({ name, value: asColumnValue(scope.analysis.touch(value)) }));
}

function expandReference(scope: Scope, reference: ColumnRef): Field[] {
  const names = strings(reference.fields);
  if (names.length > 0) return findRange(scope, names)?.fields ?? expandRow(scope, columnReference(scope, reference));
  const ranges = scope.levels.at(-1) ?? [];
  return ranges.filter((range) => !range.needsQualifier).flatMap((range) => range.fields);
}

function expandRow({ analysis }: Scope, row: Value): Field[] {
  const fields = fieldsOf(analysis, row);
  if (!fields) {
    analysis.unknown("the columns of a row whose type is not known");
    return [];
  }
  const hasAliases = fields.some(({ name, alias }) => alias !== undefined && alias !== name);
  if (hasAliases) analysis.unknown("(row).* of a table with column aliases");
  return fields;
}
