import { addTo, getOrCreate, groupBy } from "../../lib/collections.ts";
import type { Key } from "./base/object.ts";
import { type DatabaseObject, type Kind, type OfKind, readerOf } from "./kinds/registry.ts";
import { type Catalog, is } from "./model.ts";

/** Remembers what `make` returns for each catalog. */
export function oncePerCatalog<T>(make: (catalog: Catalog) => T): (catalog: Catalog) => T {
  const made = new WeakMap<Catalog, T>();
  return (catalog) => getOrCreate(made, catalog, make);
}

const byParent = oncePerCatalog(({ objects }) => groupBy(objects.values(), (object) => object.parent));
const byAttachment = oncePerCatalog(({ objects }) =>
  groupBy(objects.values(), (object) => (is(object, "index", "constraint") ? object.attachedTo : undefined)),
);
const ownersByColumn = oncePerCatalog((catalog) => groupBy(allOf(catalog, "sequenceOwner"), ({ column }) => column));
const schemaKeys = oncePerCatalog((catalog) => new Map(allOf(catalog, "schema").map(({ name, key }) => [name, key])));

const byDependency = oncePerCatalog((catalog) => {
  const dependents = new Map<Key, DatabaseObject[]>();
  for (const object of catalog.objects.values()) {
    for (const key of requirementsOf(catalog, object)) addTo(dependents, key, object);
  }
  return dependents;
});

export const keysOf = (objects: readonly DatabaseObject[]): Key[] => objects.map(({ key }) => key);

export function find<K extends Kind>(catalog: Catalog, key: Key | undefined, ...kinds: K[]): OfKind<K> | undefined {
  const object = key === undefined ? undefined : catalog.objects.get(key);
  return is(object, ...kinds) ? object : undefined;
}

export function allOf<K extends Kind>(catalog: Catalog, ...kinds: K[]): OfKind<K>[] {
  const matching: OfKind<K>[] = [];
  for (const object of catalog.objects.values()) if (is(object, ...kinds)) matching.push(object);
  return matching;
}

/** An object's direct parts of every kind. Columns come in their order, and all else by key. */
export const directPartsOf = (catalog: Catalog, parent: Key): readonly DatabaseObject[] =>
  byParent(catalog).get(parent) ?? [];

export const partsOf = <K extends Kind>(catalog: Catalog, parent: Key, ...kinds: K[]): OfKind<K>[] =>
  directPartsOf(catalog, parent).filter((part) => is(part, ...kinds));

/** The parts of an object, and theirs. */
export function allPartsOf(catalog: Catalog, parent: Key): DatabaseObject[] {
  const all: DatabaseObject[] = [];
  for (const part of directPartsOf(catalog, parent)) all.push(part, ...allPartsOf(catalog, part.key));
  return all;
}

/** The partitions of an index or key constraint. */
export const attachedTo = (catalog: Catalog, key: Key): OfKind<"index" | "constraint">[] =>
  (byAttachment(catalog).get(key) ?? []).filter((part) => is(part, "index", "constraint"));

/** The OWNED BY clauses that name a column. */
export const sequenceOwnersOf = (catalog: Catalog, column: Key): OfKind<"sequenceOwner">[] =>
  ownersByColumn(catalog).get(column) ?? [];

/** The column that a sequence is OWNED BY. */
export const owningColumnOf = (catalog: Catalog, sequence: Key): Key | undefined =>
  partsOf(catalog, sequence, "sequenceOwner")[0]?.column;

/** The sequences that are OWNED BY a relation's columns. */
export const ownedSequencesOf = (catalog: Catalog, relation: Key): OfKind<"sequence">[] =>
  partsOf(catalog, relation, "column")
    .flatMap((column) => sequenceOwnersOf(catalog, column.key))
    .map(({ parent }) => find(catalog, parent, "sequence"))
    .filter((sequence) => sequence !== undefined);

export function rootOf(catalog: Catalog, object: DatabaseObject): DatabaseObject {
  const parent = object.parent === undefined ? undefined : catalog.objects.get(object.parent);
  return parent ? rootOf(catalog, parent) : object;
}

/** All that must exist before an object can: its parent, its schema, and what it refers to. */
export function requirementsOf(catalog: Catalog, object: DatabaseObject): Key[] {
  const schema = readerOf(object.kind).needsSchema(object) ? schemaKeys(catalog).get(object.schema) : undefined;
  return [object.parent, schema, ...(object.dependsOn ?? [])].filter((key) => key !== undefined);
}

export const dependentsOf = (catalog: Catalog, key: Key): DatabaseObject[] => byDependency(catalog).get(key) ?? [];

/** The keys that can be reached from `start`, those included. */
export function reachable(start: Iterable<Key>, next: (key: Key) => Iterable<Key>): Set<Key> {
  const reached = new Set(start);
  for (const key of reached) for (const other of next(key)) reached.add(other);
  return reached;
}

/** A catalog of what `map` returns for each object. */
export function mapCatalog(catalog: Catalog, map: (object: DatabaseObject) => DatabaseObject | undefined): Catalog {
  const objects = new Map<Key, DatabaseObject>();
  for (const object of catalog.objects.values()) {
    const mapped = map(object);
    if (mapped) objects.set(mapped.key, mapped);
  }
  return { database: catalog.database, objects };
}
