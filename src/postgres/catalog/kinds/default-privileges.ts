import type { BaseObject, Key } from "../base/object.ts";
import { type PrivilegeClass, stockAclOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { IN_USER_SCHEMA, ownerAndGrantsColumns, rowId, schemaAndNameColumns } from "../base/sql.ts";

/** `schema` is empty for those that hold in the whole database. */
export interface DefaultPrivileges extends BaseObject {
  kind: "defaultPrivileges";
  on: PrivilegeClass;
  /** Left out for the role that Railyard connects as. */
  role?: string;
}

const QUERY = `
  SELECT 'defaultPrivileges' AS kind, ${rowId("a")} AS id, ${schemaAndNameColumns("n.nspname")}, ${ownerAndGrantsColumns("a.defaclacl", "a.defaclrole")},
    CASE a.defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' WHEN 'f' THEN 'FUNCTIONS' WHEN 'T' THEN 'TYPES'
      WHEN 'n' THEN 'SCHEMAS' ELSE 'LARGE OBJECTS' END AS on
  FROM pg_default_acl a LEFT JOIN pg_namespace n ON n.oid = a.defaclnamespace WHERE n.oid IS NULL OR ${IN_USER_SCHEMA}`;

export const defaultPrivilegesKey = ({ role, ident, on }: { role?: string; ident?: string; on: PrivilegeClass }): Key =>
  `DEFAULT PRIVILEGES${role ? ` FOR ROLE ${role}` : ""}${ident ? ` IN SCHEMA ${ident}` : ""} ON ${on}`;

export const defaultPrivilegesReader: Reader<DefaultPrivileges> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_default_acl" }] }),
  extraColumns: [],
  identify(defaults, { user }) {
    if (defaults.owner !== user) defaults.role = defaults.owner;
    return defaultPrivilegesKey(defaults);
  },
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: {
    classOf: ({ on }) => on,
    // Those for one schema only add to those for the database.
    stockAcl: ({ schema, on }, version) => (schema ? {} : stockAclOfClass(on, version)),
  },
};
