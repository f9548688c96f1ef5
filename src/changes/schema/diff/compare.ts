import { getOrCreate } from "../../../lib/collections.ts";
import type { Key } from "../../../postgres/catalog/base/object.ts";
import { mapCatalog } from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject, Kind } from "../../../postgres/catalog/kinds/registry.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { isInheritedConstraint } from "../ddl/constraints.ts";
import { KIND_MODULES } from "../kinds/registry.ts";
import { same } from "../model/diff.ts";
import type { CommonField, FieldUse } from "../model/kind-module.ts";

const COMMON_FIELDS: Record<CommonField, FieldUse> = {
  kind: "compared",
  key: "compared",
  id: "ignored",
  schema: "compared",
  name: "compared",
  ident: "compared",
  qualified: "compared",
  parent: "compared",
  on: "compared",
  dependsOn: "ignored",
  comment: "compared",
  acl: "compared",
  owner: "ignored",
  unmanaged: "ignored",
};

interface FieldGroups {
  uncompared: Set<string>;
  expressions: string[];
  circumstances: string[];
}

const groupsByKind = new Map<Kind, FieldGroups>();

function groupFields(kind: Kind): FieldGroups {
  const uses: Record<string, FieldUse> = { ...COMMON_FIELDS, ...KIND_MODULES[kind].compare.fields };
  const usedAs = (use: FieldUse): string[] => Object.keys(uses).filter((field) => uses[field] === use);
  return {
    uncompared: new Set([...usedAs("ignored"), ...usedAs("circumstance")]),
    expressions: usedAs("expression"),
    circumstances: usedAs("circumstance"),
  };
}

const fieldGroupsOf = ({ kind }: DatabaseObject): FieldGroups => getOrCreate(groupsByKind, kind, groupFields);

export const valuesOf = (object: DatabaseObject): Record<string, unknown> =>
  object as unknown as Record<string, unknown>;

/** The fields that an object has, that are not compared, and that a migration depends on all the same. */
export const circumstantialFields = (object: DatabaseObject): string[] =>
  fieldGroupsOf(object).circumstances.filter((field) => field in object);

export function changedFields(old: DatabaseObject, next: DatabaseObject): string[] {
  const oldValues = valuesOf(old);
  const nextValues = valuesOf(next);
  const uncomparedInOld = fieldGroupsOf(old).uncompared;
  const uncomparedInNext = fieldGroupsOf(next).uncompared;
  const changed: string[] = [];
  for (const field in oldValues) {
    if (!uncomparedInOld.has(field) && !same(oldValues[field], nextValues[field])) changed.push(field);
  }
  for (const field in nextValues) {
    const isAdded = oldValues[field] === undefined && nextValues[field] !== undefined;
    if (isAdded && !uncomparedInNext.has(field)) changed.push(field);
  }
  return changed;
}

export const isCompared = (object: DatabaseObject): boolean => !object.unmanaged && !isInheritedConstraint(object);

export interface Difference {
  key: Key;
  /** The fields that differ. It is empty if only one side has the object. */
  fields: string[];
  /** Those of them that hold expressions, and may differ only in how they are printed. */
  expressions: string[];
  text: string;
}

const showValue = (value: unknown): string => (value === undefined ? "none" : JSON.stringify(value).slice(0, 300));

function differenceBetween(had: DatabaseObject, wanted: DatabaseObject): Difference | undefined {
  const fields = changedFields(had, wanted);
  if (fields.length === 0) return undefined;
  const expressionFields = [...fieldGroupsOf(had).expressions, ...fieldGroupsOf(wanted).expressions];
  const details = fields.map(
    (field) => `${field} is ${showValue(valuesOf(had)[field])}, not ${showValue(valuesOf(wanted)[field])}`,
  );
  return {
    key: wanted.key,
    fields,
    expressions: fields.filter((field) => expressionFields.includes(field)),
    text: `${wanted.key}: ${details.join("; ")}`,
  };
}

export function differences(have: Catalog, want: Catalog): Difference[] {
  const found: Difference[] = [];
  const oneSided = (key: Key, problem: string): Difference => ({
    key,
    fields: [],
    expressions: [],
    text: `${key}: ${problem}`,
  });
  for (const [key, wanted] of want.objects) {
    if (!isCompared(wanted)) continue;
    const had = have.objects.get(key);
    // An inherited check does for a wanted one: a child's own check cannot be told from its parent's copy.
    const difference = had && !had.unmanaged ? differenceBetween(had, wanted) : oneSided(key, "missing");
    if (difference) found.push(difference);
  }
  for (const [key, had] of have.objects) {
    if (isCompared(had) && !want.objects.has(key)) found.push(oneSided(key, "not wanted"));
  }
  return found;
}

/**
 * `have`, with `want`'s text for each expression that means the same. `reloaded` is `want` after it has been printed and
 * read back, so an expression that `have` prints as `reloaded` does is such a one.
 */
export function withEquivalentExpressions(have: Catalog, want: Catalog, reloaded: Catalog): Catalog {
  return mapCatalog(have, (object) => {
    const wanted = want.objects.get(object.key);
    const reread = reloaded.objects.get(object.key);
    if (!wanted || !reread) return object;
    let result = object;
    for (const field of fieldGroupsOf(object).expressions) {
      const text = valuesOf(object)[field];
      const wantedText = valuesOf(wanted)[field];
      if (text !== wantedText && text === valuesOf(reread)[field]) result = { ...result, [field]: wantedText };
    }
    return result;
  });
}

/** One line for each object. Two catalogs have the same lines exactly when `differences` finds none. */
export function* comparedLines(catalog: Catalog): Generator<string> {
  for (const object of catalog.objects.values()) {
    if (!isCompared(object)) continue;
    const { uncompared } = fieldGroupsOf(object);
    const fields = Object.entries(object).filter(([field, value]) => !uncompared.has(field) && value !== undefined);
    yield JSON.stringify(fields.sort(([a], [b]) => (a < b ? -1 : 1)));
  }
}
