import { type Acl, type BaseObject, PUBLIC_SCHEMA } from "../base/object.ts";
import { allPrivileges, stockAclOfClass } from "../base/privileges.ts";
import { NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { IN_USER_SCHEMA, ownerAndGrantsColumns, rowId, schemaAndNameColumns, standsAlone } from "../base/sql.ts";

export interface Schema extends BaseObject {
  kind: "schema";
}

const QUERY = `
  SELECT 'schema' AS kind, ${rowId("n")} AS id, ${schemaAndNameColumns("n.nspname")}, ${ownerAndGrantsColumns("n.nspacl", "n.nspowner")}
  FROM pg_namespace n WHERE ${IN_USER_SCHEMA} AND (n.nspname = 'public' OR ${standsAlone("n")})`;

/** initdb opens `public` to every role. From 15, they may no longer create objects in it. */
function stockAcl({ key }: Schema, version: number): Acl {
  const stock = stockAclOfClass("SCHEMAS", version);
  if (key !== PUBLIC_SCHEMA) return stock;
  return { ...stock, PUBLIC: version < 15 ? allPrivileges("SCHEMAS", version) : ["USAGE"] };
}

export const schemaReader: Reader<Schema> = {
  query: () => ({ text: QUERY, sources: [] }),
  extraColumns: [],
  identify: ({ ident }) => `SCHEMA ${ident}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: () => false,
  privileges: { classOf: () => "SCHEMAS", stockAcl },
};
