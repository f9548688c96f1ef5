import { notReady } from "../../../lib/errors.ts";
import { type Key, PUBLIC_SCHEMA } from "../../../postgres/catalog/base/object.ts";
import {
  allPartsOf,
  dependentsOf,
  keysOf,
  mapCatalog,
  reachable,
  requirementsOf,
  rootOf,
} from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { valuesOf } from "../diff/compare.ts";
import { statementsToCreate } from "../diff/migration.ts";
import { moduleOf } from "../kinds/registry.ts";
import type { MigrationStatement } from "../model/statement.ts";
import { ScratchDatabase } from "./database.ts";
import type { Sandbox } from "./sandbox.ts";

/** A scratch database with a catalog's schema and no rows. Of what is ignored, it has what the rest or the `goal` needs. */
export async function copyOf(sandbox: Sandbox, catalog: Catalog, goal = catalog): Promise<ScratchDatabase> {
  const copy = await ScratchDatabase.create(sandbox, sandbox.target.searchPath);
  if (!catalog.objects.has(PUBLIC_SCHEMA)) await copy.tryEach([`DROP ${PUBLIC_SCHEMA}`]);
  const failure = await copy.run(statementsToCreate(partToCopy(catalog, goal)).flatMap(withVersionFallback));
  if (!failure) return copy;
  throw notReady(
    `The schema cannot be copied to a scratch database, so nothing can be tried on it: ${failure.error.message}. In a declared schema, ignore the object if Railyard need not manage it:\n${failure.statement.sql.slice(0, 500)}`,
  );
}

const asManaged = (object: DatabaseObject): DatabaseObject =>
  is(object, "unmodelled") ? object : { ...object, unmanaged: undefined };

function partToCopy(catalog: Catalog, goal: Catalog): Catalog {
  function needsOf(key: Key): Key[] {
    const object = catalog.objects.get(key);
    if (!object) return [];
    const ignoredParts = object.unmanaged ? allPartsOf(catalog, key) : [];
    const copiedParts = ignoredParts.filter((part) => moduleOf(part).scratch.copiedWithIgnoredParent);
    return [...requirementsOf(catalog, object), ...keysOf(copiedParts)];
  }
  const alwaysCopied = [...catalog.objects.values()].filter(
    (object) => !object.unmanaged || (is(object, "unmodelled") && object.standIn),
  );
  const neededByGoal = [...goal.objects.values()].flatMap(({ dependsOn = [] }) => dependsOn);
  const copied = reachable([...keysOf(alwaysCopied), ...neededByGoal], needsOf);
  return mapCatalog(catalog, (object) => (copied.has(object.key) ? asManaged(object) : undefined));
}

/** An old version of an extension may no longer be installable, and the current one is near enough. */
function withVersionFallback(create: MigrationStatement): MigrationStatement[] {
  const [, nameAndSchema] = /^CREATE EXTENSION (.*) VERSION '.*'$/s.exec(create.sql) ?? [];
  if (nameAndSchema === undefined) return [create];
  return [
    { ...create, optional: true },
    { ...create, sql: `CREATE EXTENSION IF NOT EXISTS ${nameAndSchema}` },
  ];
}

/** The statements that make what declarations may refer to without declaring it. */
export function standInsOf(catalog: Catalog): string[] {
  function standInFor(object: DatabaseObject): DatabaseObject | undefined {
    if (object.unmanaged) {
      // Ignored partitions are many, and declarations do not refer to them.
      const root = rootOf(catalog, object);
      return is(root, "table") && root.bound !== undefined ? undefined : asManaged(object);
    }
    if (!is(object, "schema") || object.key === PUBLIC_SCHEMA) return undefined;
    const holdsUnmanaged = dependentsOf(catalog, object.key).some((member) => member.unmanaged);
    return holdsUnmanaged ? { ...object, acl: undefined, comment: undefined } : undefined;
  }
  return statementsToCreate(mapCatalog(catalog, standInFor))
    .map(({ sql, inScratch }) => inScratch ?? sql)
    .filter((sql) => sql !== "");
}

/**
 * A copy's catalog with what only the original knows: owners, the fields that a copy loses, and all that is unmanaged.
 * `originalKeys` gives each of the copy's rows the key that it had before any rename.
 */
export function asOriginal(copy: Catalog, original: Catalog, originalKeys: ReadonlyMap<string, Key>): Catalog {
  const originalOf = ({ id }: DatabaseObject): DatabaseObject | undefined =>
    original.objects.get(originalKeys.get(id) ?? "");
  const objects = new Map<Key, DatabaseObject>();
  for (const object of copy.objects.values()) {
    if (is(object, "unmodelled") || originalOf(rootOf(copy, object))?.unmanaged) continue;
    const real = originalOf(object);
    objects.set(object.key, real ? withLostFields(object, real) : object);
  }

  const renamed = new Map(Array.from(copy.objects.values(), ({ id, key }) => [originalKeys.get(id), key]));
  const currentKey = (key: Key): Key => renamed.get(key) ?? key;
  for (const object of original.objects.values()) {
    if (!object.unmanaged) continue;
    const updated = { ...object, dependsOn: object.dependsOn?.map(currentKey) };
    if (is(updated, "index", "constraint") && updated.attachedTo) updated.attachedTo = currentKey(updated.attachedTo);
    objects.set(object.key, updated);
  }
  return { database: original.database, objects };
}

function withLostFields(copied: DatabaseObject, real: DatabaseObject): DatabaseObject {
  const restored = { ...copied, owner: real.owner };
  for (const field of moduleOf(real).scratch.lostInCopy) valuesOf(restored)[field] = valuesOf(real)[field];
  return restored;
}

export const keysById = (catalog: Catalog): Map<string, Key> =>
  new Map(Array.from(catalog.objects.values(), ({ id, key }) => [id, key]));
