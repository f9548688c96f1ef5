import { aclOf, privilegeClassOf, toAcl, withAcl } from "../../../postgres/catalog/acl.ts";
import { mapCatalog } from "../../../postgres/catalog/graph.ts";
import { type Catalog, type DatabaseObject, is, type Key, OWNER } from "../../../postgres/catalog/model.ts";

/** Facts about one database that a declaration cannot state, or that follow from the fields that are compared. */
const NOT_COMPARED = new Set([
  ...["id", "dependsOn", "owner", "unmanaged", "rows", "dataBytes", "indexBytes", "populated", "position", "inherited"],
  ...["baseType", "typeStorage", "stockComment", "pinned", "columnNames"],
]);

/** The fields that hold expressions, which PostgreSQL may print differently once they have been printed and read back. */
const EXPRESSION_FIELDS = [
  "definition",
  "expression",
  "body",
  "generated",
  "query",
  "using",
  "check",
  "partitionKey",
  "bound",
];

type Fields = Record<string, unknown>;
const fieldsOf = (object: DatabaseObject): Fields => object as unknown as Fields;

export const same = (a: unknown, b: unknown): boolean =>
  a === b || (typeof a === "object" && JSON.stringify(a) === JSON.stringify(b));

export function changedFields(before: DatabaseObject, after: DatabaseObject): string[] {
  const [old, next] = [fieldsOf(before), fieldsOf(after)];
  const changed: string[] = [];
  for (const field in old) if (!NOT_COMPARED.has(field) && !same(old[field], next[field])) changed.push(field);
  for (const field in next)
    if (old[field] === undefined && next[field] !== undefined && !NOT_COMPARED.has(field)) changed.push(field);
  return changed;
}

/** An inherited check or foreign key comes and goes with its parent's. */
export const isCompared = (object: DatabaseObject): boolean =>
  !object.unmanaged && !(is(object, "constraint") && object.inherited);

export interface Difference {
  key: Key;
  /** Undefined if only one side has the object. */
  fields?: string[];
  text: string;
}

export function differences(have: Catalog, want: Catalog): Difference[] {
  const found: Difference[] = [];
  const shown = (value: unknown): string => (value === undefined ? "none" : JSON.stringify(value).slice(0, 300));
  for (const [key, wanted] of want.objects) {
    const had = have.objects.get(key);
    if (!isCompared(wanted)) continue;
    // A child's own check that its parent has too cannot be told from, or made into, an inherited one.
    const fields = had && !had.unmanaged ? changedFields(had, wanted) : undefined;
    const details = fields?.map(
      (field) => `${field} is ${shown(had && fieldsOf(had)[field])}, not ${shown(fieldsOf(wanted)[field])}`,
    );
    if (fields?.length !== 0) found.push({ key, fields, text: `${key}: ${details?.join("; ") ?? "missing"}` });
  }
  for (const [key, had] of have.objects) {
    if (isCompared(had) && !want.objects.has(key)) found.push({ key, text: `${key}: not wanted` });
  }
  return found;
}

export const isExpressionField = (field: string): boolean => EXPRESSION_FIELDS.includes(field);

/** Where `have` prints an expression as `reloaded` does, it means what `want` means, and gets `want`'s words. */
export function inWordsOf(have: Catalog, want: Catalog, reloaded: Catalog): Catalog {
  return mapCatalog(have, (object) => {
    const [wanted, settled] = [want.objects.get(object.key), reloaded.objects.get(object.key)];
    if (!wanted || !settled) return object;
    const [own, words] = [fieldsOf(object), fieldsOf(wanted)];
    const reworded = EXPRESSION_FIELDS.filter(
      (field) => own[field] !== words[field] && own[field] === fieldsOf(settled)[field],
    );
    return reworded.length === 0
      ? object
      : { ...object, ...Object.fromEntries(reworded.map((field) => [field, words[field]])) };
  });
}

/** In a scratch database one login owns everything. On the target, a grant to an object's real owner is the owner's. */
export function withOwners(catalog: Catalog, target: Catalog): Catalog {
  const { user, version } = target.database;
  return mapCatalog(catalog, (object) => {
    if (!privilegeClassOf(object) && !(is(object, "column") && object.acl) && !is(object, "statistics")) return object;
    const holder = is(object, "column") ? object.parent : object.key;
    const owner = is(object, "defaultPrivileges") ? (object.role ?? user) : (target.objects.get(holder)?.owner ?? user);
    const owned = is(object, "column") ? object : { ...object, owner };
    if (!object.acl?.[owner]) return owned;
    return withAcl(
      owned,
      toAcl(
        Object.entries(aclOf(object, version)).map(([grantee, held]) => [grantee === owner ? OWNER : grantee, held]),
      ),
      version,
    );
  });
}

/** One line for each object, equal exactly when `differences` would find none. */
export function* comparedLines(catalog: Catalog): Generator<string> {
  for (const object of catalog.objects.values()) {
    const fields = Object.entries(object).filter(([field, value]) => !NOT_COMPARED.has(field) && value !== undefined);
    if (isCompared(object)) yield JSON.stringify(fields.sort(([a], [b]) => (a < b ? -1 : 1)));
  }
}
