import { type Acl, type BaseObject, OWNER } from "./object.ts";

/** The groups of objects that share a set of privileges, as ALTER DEFAULT PRIVILEGES names them. */
export type PrivilegeClass = "TABLES" | "SEQUENCES" | "FUNCTIONS" | "TYPES" | "SCHEMAS" | "LARGE OBJECTS";

export function allPrivileges(on: PrivilegeClass, version: number): string[] {
  switch (on) {
    case "TABLES": {
      const maintain = version >= 17 ? ["MAINTAIN"] : [];
      return ["DELETE", "INSERT", ...maintain, "REFERENCES", "SELECT", "TRIGGER", "TRUNCATE", "UPDATE"];
    }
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

/** What PostgreSQL gives a new object of a class. */
export function stockAclOfClass(on: PrivilegeClass, version: number): Acl {
  const all = allPrivileges(on, version);
  return on === "FUNCTIONS" || on === "TYPES" ? { [OWNER]: all, PUBLIC: all } : { [OWNER]: all };
}

export interface Privileges<T> {
  classOf: (object: T) => PrivilegeClass | undefined;
  /** What the object has when nobody has granted or revoked anything. */
  stockAcl: (object: T, version: number) => Acl;
}

export const privilegesOfClass = (on: PrivilegeClass): Privileges<BaseObject> => ({
  classOf: () => on,
  stockAcl: (_object, version) => stockAclOfClass(on, version),
});

export const NO_PRIVILEGE_CLASS: Privileges<BaseObject> = { classOf: () => undefined, stockAcl: () => ({}) };
