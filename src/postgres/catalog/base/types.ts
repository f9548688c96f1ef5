import { IN_USER_SCHEMA, ownerAndGrantsColumns, qualifiedNameColumns, rowId, standsAlone } from "./sql.ts";

/** The query for the types of one `typtype`. `columns` may use the row `t` of pg_type. */
export const typeQuery = (kind: string, typtype: string, columns: string): string => `
  SELECT '${kind}' AS kind, ${rowId("t")} AS id, ${qualifiedNameColumns("t.typname")},
    ${ownerAndGrantsColumns("t.typacl", "t.typowner")}, ${columns}
  FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace
  WHERE ${IN_USER_SCHEMA} AND t.typtype = '${typtype}' AND ${standsAlone("t")}`;
