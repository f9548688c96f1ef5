import { getOrCreate } from "../../lib/collections.ts";
import type { Acl } from "./base/object.ts";
import type { PrivilegeClass } from "./base/privileges.ts";
import { type DatabaseObject, readerOf } from "./kinds/registry.ts";

export const privilegeClassOf = (object: DatabaseObject): PrivilegeClass | undefined =>
  readerOf(object.kind).privileges.classOf(object);

/** What an object has when nobody has granted or revoked anything. */
export const stockAcl = (object: DatabaseObject, version: number): Acl =>
  readerOf(object.kind).privileges.stockAcl(object, version);

export const aclOf = (object: DatabaseObject, version: number): Acl => object.acl ?? stockAcl(object, version);

/** In one order and without repeats, so that equal privileges give equal text. */
export function toAcl(entries: Iterable<[grantee: string, privileges: string[]]>): Acl {
  const byGrantee = new Map<string, Set<string>>();
  for (const [grantee, privileges] of entries) {
    for (const privilege of privileges) getOrCreate(byGrantee, grantee, () => new Set<string>()).add(privilege);
  }
  const sorted = [...byGrantee].sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(sorted.map(([grantee, held]) => [grantee, withoutImplied(held)]));
}

/** `SELECT*` implies `SELECT`. */
const withoutImplied = (held: Set<string>): string[] =>
  [...held].filter((privilege) => !held.has(`${privilege}*`)).sort();

export function withAcl<T extends DatabaseObject>(object: T, acl: Acl, version: number): T {
  const { acl: _, ...rest } = object;
  const isStock = JSON.stringify(acl) === JSON.stringify(stockAcl(object, version));
  return (isStock ? rest : { ...rest, acl }) as T;
}
