import { toAcl, withAcl } from "../../../postgres/catalog/acl.ts";
import { OWNER } from "../../../postgres/catalog/base/object.ts";
import { mapCatalog } from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { moduleOf } from "../kinds/registry.ts";
import type { Diff } from "../model/diff.ts";
import type { Statement } from "../model/statement.ts";

/** A rebuilt object keeps its owner: a view reads, and a SECURITY DEFINER function runs, with that role's rights. */
export function restoreOwner({ from }: Diff, object: DatabaseObject): Statement[] {
  const { designation, access } = moduleOf(object);
  const owner = from.objects.get(object.key)?.owner;
  if (owner === undefined || owner === from.database.user || !access.isOwnable(object)) return [];
  return [{ sql: `ALTER ${designation(object)} OWNER TO ${owner}`, inScratch: "" }];
}

/**
 * A scratch database's catalog, in which one login owns everything, with the owners that its objects have in `target`.
 * There, a grant to the role that owns an object is part of the owner's privileges.
 */
export function withOwners(catalog: Catalog, target: Catalog): Catalog {
  const { version } = target.database;
  return mapCatalog(catalog, (object) => {
    if (object.owner === undefined && !object.acl) return object;
    const owner = moduleOf(object).access.ownerIn(target, object);
    if (owner === undefined) return object;
    const owned = object.owner === undefined ? object : { ...object, owner };
    if (!object.acl?.[owner]) return owned;
    const acl = toAcl(Object.entries(object.acl).map(([grantee, held]) => [grantee === owner ? OWNER : grantee, held]));
    return withAcl(owned, acl, version);
  });
}
