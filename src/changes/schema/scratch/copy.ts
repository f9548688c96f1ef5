import { notReady } from "../../../lib/errors.ts";
import {
  allPartsOf,
  dependentsOf,
  mapCatalog,
  reachable,
  requirementsOf,
  rootOf,
} from "../../../postgres/catalog/graph.ts";
import { type Catalog, type DatabaseObject, is, type Key } from "../../../postgres/catalog/model.ts";
import { PUBLIC_SCHEMA } from "../ddl/objects.ts";
import { planFromNothing } from "../diff/migration.ts";
import type { MigrationStatement } from "../model/statement.ts";
import { ScratchDatabase } from "./database.ts";
import type { Sandbox } from "./sandbox.ts";

const asManaged = (object: DatabaseObject): DatabaseObject =>
  is(object, "unmodelled") ? object : { ...object, unmanaged: undefined };

/** What is managed, the stand-ins, and as much of what is ignored as those or the `goal` need. */
function worthCopying(catalog: Catalog, goal: Catalog): Catalog {
  const objects = [...catalog.objects.values()];
  const start = objects.filter((object) => !object.unmanaged || (is(object, "unmodelled") && object.standIn));
  const kept = reachable(
    [...start.map(({ key }) => key), ...[...goal.objects.values()].flatMap(({ dependsOn = [] }) => dependsOn)],
    (key) => {
      const object = catalog.objects.get(key);
      const parts = object?.unmanaged
        ? allPartsOf(catalog, key).filter((part) => !is(part, "trigger", "rule", "policy"))
        : [];
      return object ? [...requirementsOf(catalog, object), ...parts.map((part) => part.key)] : [];
    },
  );
  return mapCatalog(catalog, (object) => (kept.has(object.key) ? asManaged(object) : undefined));
}

/** An old version of an extension may no longer be installable, and the current one is near enough. */
const orCurrentVersion = (statement: MigrationStatement): MigrationStatement[] => {
  const [, name] = /^CREATE EXTENSION (.*) VERSION '.*'$/s.exec(statement.sql) ?? [];
  return name === undefined
    ? [statement]
    : [
        { ...statement, optional: true },
        { ...statement, sql: `CREATE EXTENSION IF NOT EXISTS ${name}` },
      ];
};

/** A scratch database with a catalog's schema and no rows. */
export async function copyOf(sandbox: Sandbox, catalog: Catalog, goal = catalog): Promise<ScratchDatabase> {
  const copy = await ScratchDatabase.create(sandbox, sandbox.target.searchPath);
  if (!catalog.objects.has(PUBLIC_SCHEMA)) await copy.tryEach([`DROP ${PUBLIC_SCHEMA}`]);
  const failure = await copy.run(planFromNothing(worthCopying(catalog, goal)).flatMap(orCurrentVersion));
  if (!failure) return copy;
  throw notReady(
    `The schema cannot be copied to a scratch database, so nothing can be tried on it: ${failure.error.message}. In a declared schema, ignore the object if Railyard need not manage it:\n${failure.statement.sql.slice(0, 500)}`,
  );
}

/** The statements that make what declarations may refer to without declaring it. Ignored partitions are many, and never are. */
export function standInsOf(catalog: Catalog): string[] {
  const isPartition = (object: DatabaseObject): boolean => is(object, "table") && object.bound !== undefined;
  const unmanaged = mapCatalog(catalog, (object) => {
    if (object.unmanaged) return isPartition(rootOf(catalog, object)) ? undefined : asManaged(object);
    const holdsAny =
      is(object, "schema") &&
      object.key !== PUBLIC_SCHEMA &&
      dependentsOf(catalog, object.key).some((member) => member.unmanaged);
    return holdsAny ? { ...object, acl: undefined, comment: undefined } : undefined;
  });
  return planFromNothing(unmanaged).flatMap(({ sql, inScratch = sql }) => inScratch || []);
}

/**
 * A copy's catalog with what only the original knows: owners, which indexes are INVALID, which views are filled, and
 * all that is unmanaged. `keys` gives each of the copy's rows the key that it had before any rename.
 */
export function asOriginal(copy: Catalog, original: Catalog, keys: ReadonlyMap<string, Key>): Catalog {
  const renamed = new Map(Array.from(copy.objects.values(), ({ id, key }) => [keys.get(id), key]));
  const realOf = (object: DatabaseObject): DatabaseObject | undefined =>
    original.objects.get(keys.get(object.id) ?? "");
  const objects = new Map<Key, DatabaseObject>();
  for (const object of copy.objects.values()) {
    if (is(object, "unmodelled") || realOf(rootOf(copy, object))?.unmanaged) continue;
    const real = realOf(object);
    const facts = is(real, "index")
      ? { invalid: real.invalid }
      : is(real, "materializedView")
        ? { populated: real.populated }
        : is(real, "extension")
          ? { version: real.version }
          : {};
    objects.set(object.key, real ? ({ ...object, ...facts, owner: real.owner } as DatabaseObject) : object);
  }
  const current = (key: Key): Key => renamed.get(key) ?? key;
  for (const object of original.objects.values()) {
    if (!object.unmanaged) continue;
    const attachedTo =
      is(object, "index", "constraint") && object.attachedTo ? { attachedTo: current(object.attachedTo) } : {};
    objects.set(object.key, { ...object, ...attachedTo, dependsOn: object.dependsOn?.map(current) });
  }
  return { database: original.database, objects };
}

export const keysById = (catalog: Catalog): Map<string, Key> =>
  new Map(Array.from(catalog.objects.values(), ({ id, key }) => [id, key]));
