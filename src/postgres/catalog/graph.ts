import { addTo, getOrCreate, groupBy } from "../../lib/collections.ts";
import { type Catalog, type DatabaseObject, is, type Key, type Kind, type OfKind } from "./model.ts";

/** Makes something of a catalog once. */
export function indexed<T>(make: (catalog: Catalog) => T): (catalog: Catalog) => T {
  const made = new WeakMap<Catalog, T>();
  return (catalog) => getOrCreate(made, catalog, make);
}

const byParent = indexed(({ objects }) => groupBy(objects.values(), (object) => object.parent));
const byAttachment = indexed(({ objects }) =>
  groupBy(objects.values(), (object) => (is(object, "index", "constraint") ? object.attachedTo : undefined)),
);
const ownersByColumn = indexed((catalog) => groupBy(allOf(catalog, "sequenceOwner"), ({ column }) => column));
const schemaKeys = indexed((catalog) => new Map(allOf(catalog, "schema").map(({ name, key }) => [name, key])));

const byDependency = indexed((catalog) => {
  const dependents = new Map<Key, DatabaseObject[]>();
  for (const object of catalog.objects.values()) {
    for (const key of requirementsOf(catalog, object)) addTo(dependents, key, object);
  }
  return dependents;
});

export function find<K extends Kind>(catalog: Catalog, key: Key | undefined, ...kinds: K[]): OfKind<K> | undefined {
  const object = key === undefined ? undefined : catalog.objects.get(key);
  return is(object, ...kinds) ? object : undefined;
}

export function allOf<K extends Kind>(catalog: Catalog, ...kinds: K[]): OfKind<K>[] {
  const matching: OfKind<K>[] = [];
  for (const object of catalog.objects.values()) if (is(object, ...kinds)) matching.push(object);
  return matching;
}

/** Columns come in their order, and all else by name. */
export const partsOf = <K extends Kind>(catalog: Catalog, parent: Key, ...kinds: K[]): OfKind<K>[] =>
  (byParent(catalog).get(parent) ?? []).filter((part) => is(part, ...kinds));

/** The parts of an object, and theirs. */
export function allPartsOf(catalog: Catalog, parent: Key): DatabaseObject[] {
  const all: DatabaseObject[] = [];
  for (const part of byParent(catalog).get(parent) ?? []) all.push(part, ...allPartsOf(catalog, part.key));
  return all;
}

/** The partitions of an index or key constraint. */
export const attachedTo = (catalog: Catalog, key: Key): OfKind<"index" | "constraint">[] =>
  (byAttachment(catalog).get(key) ?? []).filter((part) => is(part, "index", "constraint"));

/** What ties sequences to a column. */
export const sequenceOwnersOf = (catalog: Catalog, column: Key): OfKind<"sequenceOwner">[] =>
  ownersByColumn(catalog).get(column) ?? [];

export function rootOf(catalog: Catalog, object: DatabaseObject): DatabaseObject {
  const parent = object.parent === undefined ? undefined : catalog.objects.get(object.parent);
  return parent ? rootOf(catalog, parent) : object;
}

/** All that must exist before an object can: its parent or else its schema, and what it refers to. */
export function requirementsOf(catalog: Catalog, object: DatabaseObject): Key[] {
  const schema =
    object.kind === "schema" || (object.parent && object.kind !== "statistics")
      ? undefined
      : schemaKeys(catalog).get(object.schema);
  return [object.parent, schema, ...(object.dependsOn ?? [])].filter((key) => key !== undefined);
}

export const dependentsOf = (catalog: Catalog, key: Key): DatabaseObject[] => byDependency(catalog).get(key) ?? [];

/** The keys that can be reached from `start`, those included. */
export function reachable(start: Iterable<Key>, next: (key: Key) => Iterable<Key>): Set<Key> {
  const reached = new Set(start);
  for (const key of reached) for (const other of next(key)) reached.add(other);
  return reached;
}

/** A catalog of what `change` returns for each object. */
export function mapCatalog(catalog: Catalog, change: (object: DatabaseObject) => DatabaseObject | undefined): Catalog {
  const objects = new Map<Key, DatabaseObject>();
  for (const object of catalog.objects.values()) {
    const changed = change(object);
    if (changed) objects.set(changed.key, changed);
  }
  return { database: catalog.database, objects };
}
