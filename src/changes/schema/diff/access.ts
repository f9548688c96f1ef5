import { aclOf, privilegeClassOf, stockAcl, withAcl } from "../../../postgres/catalog/acl.ts";
import { allOf, partsOf } from "../../../postgres/catalog/graph.ts";
import {
  type Acl,
  type DatabaseObject,
  type DefaultPrivileges,
  is,
  OWNER,
  RELATION_KINDS,
} from "../../../postgres/catalog/model.ts";
import { designation } from "../ddl/objects.ts";
import { aclAtCreation, asCreator, privilegeChanges } from "../ddl/privileges.ts";
import { type Change, change } from "../model/statement.ts";
import { same } from "./compare.ts";
import type { Changes } from "./diff.ts";

/** A rebuilt object keeps its owner: a view reads, and a SECURITY DEFINER function runs, with that role's rights. */
export function restoreOwner({ from }: Changes, object: DatabaseObject): Change[] {
  const owner = from.objects.get(object.key)?.owner;
  // An identity's sequence follows its table.
  if (owner === undefined || owner === from.database.user || (is(object, "sequence") && object.parent)) return [];
  return [{ sql: `ALTER ${designation(object)} OWNER TO ${owner}`, inScratch: "" }];
}

/** OWNED BY wants the sequence to have its table's owner. */
export function alignOwner({ from, created }: Changes, sequence: DatabaseObject, table: string): Change[] {
  const owner = from.objects.get(table)?.owner;
  const differs = owner !== undefined && owner !== (from.objects.get(sequence.key)?.owner ?? from.database.user);
  return differs && (created.has(sequence.key) || from.objects.has(sequence.key))
    ? [{ sql: `ALTER ${sequence.key} OWNER TO ${owner}`, inScratch: "" }]
    : [];
}

function statements({ from, to }: Changes, object: DatabaseObject, before: Acl): Change[] {
  const owner = from.objects.get(is(object, "column") ? object.parent : object.key)?.owner ?? from.database.user;
  return privilegeChanges(object, before, to.database.version).map((one) => {
    const sql = asCreator(object, one);
    return one.grantee === OWNER && owner !== from.database.user && !is(object, "defaultPrivileges")
      ? { sql: one.sql(owner), inScratch: sql }
      : change(sql);
  });
}

/** For an object and, if it is a relation, its columns. They come after everything is built. */
export function grantsFor(changes: Changes, object: DatabaseObject): Change[] {
  const { from, to, created } = changes;
  const { version } = to.database;
  if (!privilegeClassOf(object) || is(object, "defaultPrivileges")) return [];
  const old = created.has(object.key) ? undefined : from.objects.get(object.key);
  const before = old ? aclOf(old, version) : aclAtCreation(to, object);
  const own = same(before, aclOf(object, version)) ? [] : statements(changes, object, before);
  if (!is(object, ...RELATION_KINDS)) return own;

  // A REVOKE on a table takes the same privilege from its columns too.
  const keeps = (grantee: string, privilege: string): boolean => {
    const bare = privilege.replace("*", "");
    const held = (acl: Acl): string | undefined => acl[grantee]?.find((one) => one.replace("*", "") === bare);
    const [had, has] = [held(before), held(aclOf(object, version))];
    return had === undefined || had === has || has === `${bare}*`;
  };
  const ofColumns = partsOf(to, object.key, "column").flatMap((column) => {
    const had = (created.has(column.key) ? undefined : from.objects.get(column.key)?.acl) ?? {};
    const left = Object.fromEntries(
      Object.entries(had).map(([grantee, held]) => [
        grantee,
        held.filter((privilege) => keeps(grantee, privilege) || !column.acl?.[grantee]?.includes(privilege)),
      ]),
    );
    return column.acl || Object.keys(had).length > 0 ? statements(changes, column, left) : [];
  });
  return [...own, ...ofColumns];
}

/** Those that are gone from the files return to PostgreSQL's default. A dropped schema takes its own along. */
export function defaultPrivilegeChanges(changes: Changes): [DefaultPrivileges, Change[]][] {
  const { from, to, dropped } = changes;
  const { version } = to.database;
  const gone = allOf(from, "defaultPrivileges")
    .filter(({ key, unmanaged, ident }) => !unmanaged && !to.objects.has(key) && !dropped.has(`SCHEMA ${ident}`))
    .map((old) => withAcl(old, stockAcl(old, version), version));
  return [...allOf(to, "defaultPrivileges"), ...gone].map((next) => {
    const old = from.objects.get(next.key);
    return [next, statements(changes, next, old ? aclOf(old, version) : stockAcl(next, version))];
  });
}
