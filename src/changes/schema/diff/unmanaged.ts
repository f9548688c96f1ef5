import { notReady } from "../../../lib/errors.ts";
import type { Key } from "../../../postgres/catalog/base/object.ts";
import { directPartsOf, find, keysOf, reachable, requirementsOf } from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { is } from "../../../postgres/catalog/model.ts";
import { moduleOf } from "../kinds/registry.ts";
import type { CatalogPair } from "../model/diff.ts";

/** The objects that are gone from the files but that something unmanaged needs, as far as their kinds are spared. */
export function neededByUnmanaged({ from, to }: CatalogPair): Set<Key> {
  function isSparedFor(dependent: DatabaseObject, key: Key): boolean {
    const needed = from.objects.get(key);
    if (!needed || to.objects.has(key)) return false;
    const { sparedFor } = moduleOf(needed).drop;
    const isIgnored = dependent.unmanaged && !is(dependent, "unmodelled");
    return sparedFor === "anything unmanaged" || (sparedFor === "unmodelled objects" && !isIgnored);
  }

  const unmanaged = [...from.objects.values()].filter((object) => object.unmanaged);
  return reachable(keysOf(unmanaged), (key) => {
    const object = from.objects.get(key);
    if (!object) return [];
    // A domain is kept whole.
    const parts = is(object, "domain") ? keysOf(directPartsOf(from, key)) : [];
    return [...parts, ...requirementsOf(from, object).filter((needed) => isSparedFor(object, needed))];
  });
}

/** Refuses a migration in which an unmanaged object would have to go for the sake of `cause`, unless that goes without saying. */
export function refuseUnlessImplied({ from, to }: CatalogPair, dependent: DatabaseObject, cause: DatabaseObject): void {
  // An ignored partition's index follows its parent index.
  if (is(dependent, "index", "constraint") && dependent.attachedTo === cause.key) return;
  // A dropped table leaves its publications.
  const isMembership = is(dependent, "unmodelled") && dependent.key.startsWith("publication relation");
  const dropsTable = is(cause, "table", "column") && !find(to, cause.parent ?? cause.key, "table");
  if (isMembership && dropsTable) return;

  const what = is(dependent, "unmodelled")
    ? `the ${dependent.description}, which Railyard does not manage,`
    : `${dependent.key}, which is ignored,`;
  const fate = to.objects.has(cause.key) && from.objects.has(cause.key) ? "rebuilt" : "dropped";
  throw notReady(
    `${cause.key} would have to be ${fate}, but ${what} depends on it. Keep it as it is, or remove the other first.`,
  );
}
