import { find, mapCatalog, partsOf } from "../../../postgres/catalog/graph.ts";
import { type Catalog, type DatabaseObject, is } from "../../../postgres/catalog/model.ts";
import { matchesAny } from "./ignore-patterns.ts";

/** Marks what the patterns match as unmanaged, along with its parts, its sequences and its partitions. */
export function markIgnored(catalog: Catalog, patterns: string[]): Catalog {
  if (patterns.length === 0) return catalog;
  const matches = (object: DatabaseObject): boolean =>
    matchesAny(patterns, object.schema, is(object, "schema", "defaultPrivileges") ? undefined : object.name);

  function isIgnored(object: DatabaseObject | undefined): boolean {
    if (!object || (is(object, "defaultPrivileges") && !object.schema)) return false;
    // A part goes by its table's name alone: events_* must not catch the index events_day_idx of the table events.
    if (object.parent) return isIgnored(catalog.objects.get(object.parent));
    const [owner] = is(object, "sequence") ? partsOf(catalog, object.key, "sequenceOwner") : [];
    if (owner) return isIgnored(catalog.objects.get(owner.column));
    return (
      matches(object) ||
      (is(object, "table") && object.bound !== undefined && isIgnored(find(catalog, object.inherits?.[0], "table")))
    );
  }
  return mapCatalog(catalog, (object) => (isIgnored(object) ? { ...object, unmanaged: true } : object));
}
