import { aclOf, allPrivileges, privilegeClassOf, stockAcl, toAcl } from "../../../postgres/catalog/acl.ts";
import { defaultPrivilegesKey } from "../../../postgres/catalog/assemble.ts";
import { allOf, find, indexed } from "../../../postgres/catalog/graph.ts";
import { type Acl, type Catalog, type DatabaseObject, is, OWNER } from "../../../postgres/catalog/model.ts";
import { clauses } from "./tables.ts";

export interface PrivilegeChange {
  verb: "GRANT" | "REVOKE";
  grantee: string;
  /** The statement, given how to write the grantee. */
  sql(grantee: string): string;
}

/** What a new object gets: PostgreSQL's default, or the default privileges of the role that creates it. */
export function aclAtCreation(catalog: Catalog, object: DatabaseObject): Acl {
  const { version } = catalog.database;
  const on = privilegeClassOf(object);
  if (!on || object.kind === "defaultPrivileges") return stockAcl(object, version);
  const everywhere = find(catalog, defaultPrivilegesKey({ on }), "defaultPrivileges");
  const inSchema = defaultsBySchema(catalog).get(`${on} ${object.schema}`);
  // Only initdb's public schema has privileges of its own.
  const stock = stockAcl({ ...object, key: "" }, version);
  return toAcl([...Object.entries(everywhere ? aclOf(everywhere, version) : stock), ...Object.entries(inSchema ?? {})]);
}

const defaultsBySchema = indexed((catalog) => {
  const own = allOf(catalog, "defaultPrivileges").filter(({ role, schema }) => schema && !role);
  return new Map(own.map(({ on, schema, acl }) => [`${on} ${schema}`, acl]));
});

function grantTarget(object: DatabaseObject): string {
  if (is(object, "defaultPrivileges")) return object.on;
  if (is(object, "column")) return `TABLE ${object.on}`;
  if (is(object, "view", "materializedView")) return `TABLE ${object.qualified}`;
  return is(object, "aggregate") ? `FUNCTION ${object.qualified}` : object.key;
}

/** Revokes come first. With `restate`, what is held already is granted again, so that a reader sees all of it. */
export function privilegeChanges(
  object: DatabaseObject,
  before: Acl,
  version: number,
  { restate = false } = {},
): PrivilegeChange[] {
  const [after, stock] = [aclOf(object, version), stockAcl(object, version)];
  const on = privilegeClassOf(object);
  const prefix = is(object, "defaultPrivileges") && `ALTER ${object.key.slice(0, -` ON ${object.on}`.length)}`;
  const list = (privileges: string[]): string => {
    if (is(object, "column")) return privileges.map((privilege) => `${privilege} (${object.ident})`).join(", ");
    return on && privileges.length > 1 && privileges.length === allPrivileges(on, version).length
      ? "ALL"
      : privileges.join(", ");
  };

  const changes: PrivilegeChange[] = [];
  for (const grantee of new Set([...Object.keys(before), ...Object.keys(after)])) {
    const [had, has] = [before[grantee] ?? [], after[grantee] ?? []];
    const holds = (held: string[], privilege: string): boolean =>
      held.includes(privilege) || held.includes(`${privilege}*`);
    const bare = (held: string[]): string[] => held.map((privilege) => privilege.replace("*", ""));
    const add = (verb: PrivilegeChange["verb"], privileges: string[], lead = "", tail = ""): void => {
      const sql = (who: string): string =>
        clauses(
          prefix,
          verb,
          lead,
          list(privileges),
          "ON",
          grantTarget(object),
          verb === "GRANT" ? "TO" : "FROM",
          who,
          tail,
        );
      if (privileges.length > 0) changes.push({ verb, grantee, sql });
    };
    const isNew = (privilege: string): boolean =>
      !holds(had, privilege) || (restate && !stock[grantee]?.includes(privilege));
    add(
      "REVOKE",
      bare(had).filter((privilege) => !holds(has, privilege)),
    );
    add(
      "REVOKE",
      bare(had).filter((privilege) => had.includes(`${privilege}*`) && has.includes(privilege)),
      "GRANT OPTION FOR",
    );
    add(
      "GRANT",
      has.filter((privilege) => !privilege.endsWith("*") && isNew(privilege)),
    );
    add("GRANT", bare(has.filter((privilege) => privilege.endsWith("*") && isNew(privilege))), "", "WITH GRANT OPTION");
  }
  return changes.sort((a, b) => Number(a.verb === "GRANT") - Number(b.verb === "GRANT"));
}

/** The statement as it runs for whoever owns the object by having created it. */
export const asCreator = (object: DatabaseObject, { grantee, sql }: PrivilegeChange): string =>
  sql(grantee !== OWNER ? grantee : (is(object, "defaultPrivileges") && object.role) || "CURRENT_USER");
