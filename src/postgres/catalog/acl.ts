import { type Acl, type DatabaseObject, OWNER, type PrivilegeClass } from "./model.ts";

export function allPrivileges(on: PrivilegeClass, version: number): string[] {
  switch (on) {
    case "TABLES":
      return [
        "DELETE",
        "INSERT",
        ...(version >= 17 ? ["MAINTAIN"] : []),
        "REFERENCES",
        "SELECT",
        "TRIGGER",
        "TRUNCATE",
        "UPDATE",
      ];
    case "SEQUENCES":
      return ["SELECT", "UPDATE", "USAGE"];
    case "FUNCTIONS":
      return ["EXECUTE"];
    case "TYPES":
      return ["USAGE"];
    case "SCHEMAS":
      return ["CREATE", "USAGE"];
    case "LARGE OBJECTS":
      return ["SELECT", "UPDATE"];
  }
}

const CLASSES: Partial<Record<DatabaseObject["kind"], PrivilegeClass>> = {
  schema: "SCHEMAS",
  table: "TABLES",
  view: "TABLES",
  materializedView: "TABLES",
  sequence: "SEQUENCES",
  function: "FUNCTIONS",
  procedure: "FUNCTIONS",
  aggregate: "FUNCTIONS",
  enum: "TYPES",
  domain: "TYPES",
  composite: "TYPES",
  range: "TYPES",
};

export const privilegeClassOf = (object: DatabaseObject): PrivilegeClass | undefined =>
  object.kind === "defaultPrivileges" ? object.on : CLASSES[object.kind];

/** What an object has when nobody has granted or revoked anything. */
export function stockAcl(object: DatabaseObject, version: number): Acl {
  const on = privilegeClassOf(object);
  // Default privileges for one schema only add to those for the database.
  if (!on || (object.kind === "defaultPrivileges" && object.schema)) return {};
  const all = allPrivileges(on, version);
  if (object.key === "SCHEMA public") return { [OWNER]: all, PUBLIC: version < 15 ? all : ["USAGE"] };
  return on === "FUNCTIONS" || on === "TYPES" ? { [OWNER]: all, PUBLIC: all } : { [OWNER]: all };
}

export const aclOf = (object: DatabaseObject, version: number): Acl => object.acl ?? stockAcl(object, version);

/** In one order and without repeats, so that equal privileges give equal text. */
export function toAcl(entries: Iterable<[grantee: string, privileges: string[]]>): Acl {
  const merged = new Map<string, Set<string>>();
  for (const [grantee, privileges] of entries)
    merged.set(grantee, new Set([...(merged.get(grantee) ?? []), ...privileges]));
  const tidied = Array.from(
    merged,
    ([grantee, held]) => [grantee, [...held].filter((one) => !held.has(`${one}*`)).sort()] as const,
  );
  return Object.fromEntries(tidied.filter(([, held]) => held.length > 0).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function withAcl<T extends DatabaseObject>(object: T, acl: Acl, version: number): T {
  const { acl: _, ...rest } = object;
  return (JSON.stringify(acl) === JSON.stringify(stockAcl(object, version)) ? rest : { ...rest, acl }) as T;
}
