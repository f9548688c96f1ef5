import { mapCatalog } from "../../../postgres/catalog/graph.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { moduleOf } from "../kinds/registry.ts";
import type { IgnoreScope } from "../model/kind-module.ts";
import { matchesAny } from "./ignore-patterns.ts";

/** Marks what the patterns match as unmanaged, along with what belongs to it, such as its parts and its partitions. */
export function markIgnored(catalog: Catalog, patterns: string[]): Catalog {
  if (patterns.length === 0) return catalog;
  const scope: IgnoreScope = {
    catalog,
    matches: (schema, name) => matchesAny(patterns, schema, name),
    isIgnored(key) {
      const object = key === undefined ? undefined : catalog.objects.get(key);
      return object !== undefined && moduleOf(object).files.isIgnored(object, scope);
    },
  };
  return mapCatalog(catalog, (object) => (scope.isIgnored(object.key) ? { ...object, unmanaged: true } : object));
}
