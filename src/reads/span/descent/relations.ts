import type { RangeVar } from "libpg-query";
import { LEDGER_SCHEMA } from "../../../names.ts";
import type { ColumnEntry, RelationEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { isReadableSystemRelation, isStatisticColumn } from "../model/built-ins.ts";
import { ancestorsOf } from "../model/family.ts";
import {
  combine,
  type Field,
  type Origin,
  rowOf,
  STATISTIC,
  UNKNOWN_VALUE,
  type Value,
  withOrigins,
} from "../model/lineage.ts";
import { isSystem, type RangeEntry, type Scope, storedScope, visibleEntries, withRanges } from "../model/scope.ts";
import { mayBeRow } from "../model/types.ts";
import { analyseSubquery, storedExpressions } from "./select.ts";

const SYSTEM_COLUMNS = ["tableoid", "ctid", "xmin", "xmax", "cmin", "cmax"];

export function relationRange(scope: Scope, { schemaname, relname = "" }: RangeVar): RangeEntry {
  const { analysis } = scope;
  const cte = schemaname === undefined ? scope.ctes.get(relname) : undefined;
  if (cte) return { name: relname, ...cte() };

  const [relation] = visibleEntries(scope, analysis.dictionary.find("relation", relname), schemaname);
  if (!relation || relation.kind === "c" || relation.schema === LEDGER_SCHEMA) {
    analysis.notFound(schemaname === undefined ? `table ${relname}` : `table ${schemaname}.${relname}`);
    return { name: relname, schema: schemaname, fields: [], hasUnknownColumns: true };
  }
  if (scope.author !== "policy") {
    const isNamedByCaller = scope.author === "caller" || analysis.relations.get(relation) === true;
    analysis.relations.set(relation, isNamedByCaller);
  }
  if (isSystem(relation) && !isReadableSystemRelation(relation))
    analysis.forbidden.add(`${relation.schema}.${relname}, which can hold values, statistics, settings or credentials`);
  const fields = relation.query === undefined ? tableFields(scope, relation) : viewFields(scope, relation);
  return rangeOf(relation, fields, (name) => systemColumn(scope, relation, fields, name));
}

/** Assigning `hiddenColumn` afterwards would have V8 treat it, and every value that it holds, as long-lived. */
function rangeOf(
  { name, schema, type }: RelationEntry,
  fields: Field[],
  hiddenColumn?: RangeEntry["hiddenColumn"],
): RangeEntry {
  return { name, schema, type: type || undefined, fields, hiddenColumn };
}

function ownValue({ analysis }: Scope, relation: RelationEntry, { name, type }: ColumnEntry): Value {
  const isInternal = isSystem(relation);
  const source = analysis.source(relation, name, isInternal);
  const origins = new Set<Origin>().add(source);
  if ((isInternal || relation.kind === "S") && isStatisticColumn(name)) origins.add(STATISTIC);
  return { origins, plain: source, type, maybeRow: mayBeRow(analysis, type) };
}

function tableFields(scope: Scope, relation: RelationEntry): Field[] {
  const { analysis } = scope;
  const columns = relation.columns ?? [];
  const own = columns.map((column) => ({ name: column.name, value: ownValue(scope, relation, column) }));
  const fields = own.map((field, index) => {
    const expression = columns[index]?.generated;
    if (expression === undefined) return field;
    const inner = tableScope(scope, relation, own);
    const inputs = analysis.inIsolation(() => combine(storedExpressions(inner, expression)).origins);
    return { ...field, value: { ...withOrigins(field.value, inputs), plain: undefined } };
  });

  const { policies } = relation;
  if (policies && policiesApply(scope, relation)) {
    const inner = tableScope(scope, relation, fields);
    const conditions = analysis.unlessRecursive(policies, () =>
      policies.flatMap((condition) => storedExpressions(inner, condition)),
    );
    analysis.addPredicates(combine(conditions ?? []).origins);
  }
  if (relation.partition) addPartitionKeyPredicates(scope, relation, fields);
  return fields;
}

/** What a table's generated columns and row-level security policies can see. */
const tableScope = (outer: Scope, relation: RelationEntry, fields: Field[]): Scope =>
  withRanges(storedScope(outer, { author: "policy" }), [rangeOf(relation, fields)]);

/** Reading one partition filters by the partition keys of its ancestors. */
function addPartitionKeyPredicates({ analysis }: Scope, partition: RelationEntry, fields: Field[]): void {
  const keyNames = ancestorsOf(analysis.dictionary, partition)
    .flatMap(({ columns = [] }) => columns)
    .filter(({ partitions }) => partitions)
    .map(({ name }) => name);
  const keys = fields.filter(({ name }) => keyNames.includes(name));
  analysis.addPredicates(analysis.implied(rowOf(keys).origins));
}

/** A row's physical place, and so `ctid` and its like, can depend on any of its values. */
function systemColumn({ analysis }: Scope, relation: RelationEntry, fields: Field[], name: string): Value | undefined {
  if (relation.kind === "v" || !SYSTEM_COLUMNS.includes(name)) return undefined;
  const own = analysis.source(relation, name, isSystem(relation) || relation.kind === "m");
  return { origins: new Set([own, ...analysis.implied(rowOf(fields).origins)]) };
}

function policiesApply({ role, analysis: { session } }: Scope, { owner, forcesPolicies }: RelationEntry): boolean {
  if (role === session.user && session.bypassesPolicies) return false;
  return role !== owner || forcesPolicies === true;
}

function viewFields(scope: Scope, relation: RelationEntry): Field[] {
  const { analysis } = scope;
  // A view may run as its owner or as its invoker. If they differ, the empty role makes every policy apply.
  const inner = storedScope(scope, { role: relation.owner === scope.role ? scope.role : "" });
  return analysis.view(`${relation.oid}.${inner.author}.${inner.role}`, () => {
    const node = analysis.parse(relation.query ?? "");
    const results = node && analysis.unlessRecursive(relation, () => analyseSubquery(inner, node));
    if (!results) analysis.unknown(`the view ${relation.schema}.${relation.name}`);
    return (relation.columns ?? []).map(({ name, type }, index) => {
      const value = results?.[index]?.value ?? UNKNOWN_VALUE;
      const own = new Set([analysis.source(relation, name, true)]);
      return { name, value: { ...withOrigins(value, own), type, maybeRow: mayBeRow(analysis, type) } };
    });
  });
}
