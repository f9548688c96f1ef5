import { aclOf, privilegeClassOf, stockAcl, toAcl } from "../../../postgres/catalog/acl.ts";
import { type Acl, OWNER } from "../../../postgres/catalog/base/object.ts";
import { allPrivileges, stockAclOfClass } from "../../../postgres/catalog/base/privileges.ts";
import { allOf, find, oncePerCatalog } from "../../../postgres/catalog/graph.ts";
import { defaultPrivilegesKey } from "../../../postgres/catalog/kinds/default-privileges.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { clauses } from "../ddl/clauses.ts";
import { moduleOf } from "../kinds/registry.ts";

/** One GRANT or REVOKE. */
export interface GrantStatement {
  grantee: string;
  /** The statement, given how to write the grantee. */
  sql(grantee: string): string;
}

export const withoutGrantOption = (privilege: string): string => privilege.replace("*", "");

const hasGrantOption = (privilege: string): boolean => privilege.endsWith("*");

export const holdsPrivilege = (held: string[], privilege: string): boolean =>
  held.includes(privilege) || held.includes(`${privilege}*`);

const defaultsBySchema = oncePerCatalog((catalog) => {
  const own = allOf(catalog, "defaultPrivileges").filter(({ role, schema }) => schema && !role);
  return new Map(own.map(({ on, schema, acl }) => [`${on} ${schema}`, acl]));
});

/** What a new object gets: PostgreSQL's default, or the default privileges of the role that creates it. */
export function aclAtCreation(catalog: Catalog, object: DatabaseObject): Acl {
  const { version } = catalog.database;
  const on = privilegeClassOf(object);
  if (!on || is(object, "defaultPrivileges")) return stockAcl(object, version);
  const forDatabase = find(catalog, defaultPrivilegesKey({ on }), "defaultPrivileges");
  const forSchema = defaultsBySchema(catalog).get(`${on} ${object.schema}`) ?? {};
  const base = forDatabase ? aclOf(forDatabase, version) : stockAclOfClass(on, version);
  return toAcl([...Object.entries(base), ...Object.entries(forSchema)]);
}

/**
 * Takes an object's privileges from `oldAcl` to its own, with the revokes first. With `restate`, what is held already
 * is granted again, unless it is PostgreSQL's default, so that a reader sees all of it.
 */
export function grantsBetween(
  oldAcl: Acl,
  object: DatabaseObject,
  version: number,
  { restate = false } = {},
): GrantStatement[] {
  const nextAcl = aclOf(object, version);
  const stock = stockAcl(object, version);
  const prefix = is(object, "defaultPrivileges") && `ALTER ${object.key.slice(0, -` ON ${object.on}`.length)}`;
  const target = moduleOf(object).access.grantTarget(object);
  const onTarget = (privileges: string[]): string => `${privilegeList(object, privileges, version)} ON ${target}`;

  const revokes: GrantStatement[] = [];
  const grants: GrantStatement[] = [];
  for (const grantee of new Set([...Object.keys(oldAcl), ...Object.keys(nextAcl)])) {
    const revoke = (verb: string, privileges: string[]): void => {
      if (privileges.length > 0)
        revokes.push({ grantee, sql: (role) => clauses(prefix, verb, onTarget(privileges), "FROM", role) });
    };
    const grant = (privileges: string[], option?: string): void => {
      if (privileges.length > 0)
        grants.push({ grantee, sql: (role) => clauses(prefix, "GRANT", onTarget(privileges), "TO", role, option) });
    };
    const had = oldAcl[grantee] ?? [];
    const has = nextAcl[grantee] ?? [];
    const lost = had.map(withoutGrantOption).filter((privilege) => !holdsPrivilege(has, privilege));
    const lostOptions = had
      .filter(hasGrantOption)
      .map(withoutGrantOption)
      .filter((privilege) => has.includes(privilege));
    const gained = has.filter(
      (privilege) => !holdsPrivilege(had, privilege) || (restate && !stock[grantee]?.includes(privilege)),
    );
    revoke("REVOKE", lost);
    revoke("REVOKE GRANT OPTION FOR", lostOptions);
    grant(gained.filter((privilege) => !hasGrantOption(privilege)));
    grant(gained.filter(hasGrantOption).map(withoutGrantOption), "WITH GRANT OPTION");
  }
  return [...revokes, ...grants];
}

function privilegeList(object: DatabaseObject, privileges: string[], version: number): string {
  if (is(object, "column")) return privileges.map((privilege) => `${privilege} (${object.ident})`).join(", ");
  const on = privilegeClassOf(object);
  const isAll = on && privileges.length > 1 && privileges.length === allPrivileges(on, version).length;
  return isAll ? "ALL" : privileges.join(", ");
}

/** The statement as it runs for whoever owns the object by having created it. */
export function asCreator(object: DatabaseObject, { grantee, sql }: GrantStatement): string {
  if (grantee !== OWNER) return sql(grantee);
  const role = is(object, "defaultPrivileges") ? object.role : undefined;
  return sql(role ?? "CURRENT_USER");
}
