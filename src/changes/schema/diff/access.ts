import { present } from "../../../lib/collections.ts";
import { aclOf, privilegeClassOf, stockAcl, withAcl } from "../../../postgres/catalog/acl.ts";
import { type Acl, type Key, OWNER } from "../../../postgres/catalog/base/object.ts";
import { allOf, find, partsOf } from "../../../postgres/catalog/graph.ts";
import type { DefaultPrivileges } from "../../../postgres/catalog/kinds/default-privileges.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { is } from "../../../postgres/catalog/model.ts";
import { moduleOf } from "../kinds/registry.ts";
import { type Diff, same } from "../model/diff.ts";
import { type Statement, statement } from "../model/statement.ts";
import { aclAtCreation, asCreator, grantsBetween, holdsPrivilege, withoutGrantOption } from "./grants.ts";

/** Returns a function that writes the privileges of the given objects, but those of each only once. */
export function grantWriter(diff: Diff): (keys: Key[]) => Statement[] {
  const written = new Set<Key>();
  return (keys) => {
    const statements: Statement[] = [];
    for (const key of keys) {
      // A column's privileges are written with its relation's.
      const object = diff.to.objects.get(find(diff.to, key, "column")?.parent ?? key);
      if (!object || written.has(object.key)) continue;
      written.add(object.key);
      statements.push(...alterPrivileges(diff, object));
    }
    return statements;
  };
}

/** Of an object and of its columns, if it has any. */
function alterPrivileges(diff: Diff, object: DatabaseObject): Statement[] {
  const { from, to, created } = diff;
  const { version } = to.database;
  if (!privilegeClassOf(object) || is(object, "defaultPrivileges")) return [];
  const old = created.has(object.key) ? undefined : from.objects.get(object.key);
  const oldAcl = old ? aclOf(old, version) : aclAtCreation(to, object);
  const nextAcl = aclOf(object, version);
  const statements = same(oldAcl, nextAcl) ? [] : grantFrom(oldAcl, object, diff);

  for (const column of partsOf(to, object.key, "column")) {
    const oldColumnAcl = created.has(column.key) ? undefined : from.objects.get(column.key)?.acl;
    if (!oldColumnAcl && !column.acl) continue;
    // A REVOKE on a table takes the same privilege from its columns too, so a column that keeps it is granted it again.
    const left: Acl = {};
    for (const [grantee, held] of Object.entries(oldColumnAcl ?? {})) {
      const mustRegrant = (privilege: string): boolean =>
        isRevoked(privilege, oldAcl[grantee], nextAcl[grantee]) && column.acl?.[grantee]?.includes(privilege) === true;
      left[grantee] = held.filter((privilege) => !mustRegrant(privilege));
    }
    statements.push(...grantFrom(left, column, diff));
  }
  return statements;
}

/** Whether going from `had` to `has` takes a privilege away, or its grant option. */
function isRevoked(privilege: string, had: string[] = [], has: string[] = []): boolean {
  const name = withoutGrantOption(privilege);
  const old = had.find((held) => withoutGrantOption(held) === name);
  return old !== undefined && !holdsPrivilege(has, old);
}

function grantFrom(oldAcl: Acl, object: DatabaseObject, { from, to }: Diff): Statement[] {
  const owner = present(moduleOf(object).access.ownerIn(from, object));
  // Default privileges name their role themselves.
  const hasOtherOwner = owner !== from.database.user && !is(object, "defaultPrivileges");
  return grantsBetween(oldAcl, object, to.database.version).map((grant) =>
    grant.grantee === OWNER && hasOtherOwner
      ? { sql: grant.sql(owner), inScratch: asCreator(object, grant) }
      : statement(asCreator(object, grant)),
  );
}

/**
 * The default privileges that differ, each with its statements. Those that are gone from the files return to
 * PostgreSQL's own, unless their schema is dropped and takes them along.
 */
export function alterDefaultPrivileges(diff: Diff): Map<DefaultPrivileges, Statement[]> {
  const { from, to, dropped } = diff;
  const { version } = to.database;
  const reset = allOf(from, "defaultPrivileges")
    .filter(({ key, unmanaged, ident }) => !unmanaged && !to.objects.has(key) && !dropped.has(`SCHEMA ${ident}`))
    .map((old) => withAcl(old, stockAcl(old, version), version));

  const altered = new Map<DefaultPrivileges, Statement[]>();
  for (const next of [...allOf(to, "defaultPrivileges"), ...reset]) {
    const old = from.objects.get(next.key);
    const statements = grantFrom(old ? aclOf(old, version) : stockAcl(next, version), next, diff);
    if (statements.length > 0) altered.set(next, statements);
  }
  return altered;
}
