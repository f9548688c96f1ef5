import type { BaseObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader } from "../base/reader.ts";
import { rowId, schemaAndNameColumns } from "../base/sql.ts";

export interface Extension extends BaseObject {
  kind: "extension";
  schemaIdent: string;
  version: string;
  /** The version is not the one that CREATE EXTENSION would choose. */
  pinned?: true;
  /** The comment that CREATE EXTENSION gives it. */
  stockComment?: string;
}

const QUERY = `
  SELECT 'extension' AS kind, ${rowId("e")} AS id, ${schemaAndNameColumns("e.extname")}, quote_ident(n.nspname) AS "schemaIdent",
    e.extversion AS version, e.extversion <> available.default_version AS pinned, available.comment AS "stockComment"
  FROM pg_extension e JOIN pg_namespace n ON n.oid = e.extnamespace
  LEFT JOIN pg_available_extensions() available ON available.name = e.extname
  WHERE e.extname <> 'plpgsql'`;

export const extensionReader: Reader<Extension> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_extension" }] }),
  extraColumns: [],
  identify: ({ ident }) => `EXTENSION ${ident}`,
  complete: NOTHING_TO_COMPLETE,
  // Its members' dependencies count as its own, but CREATE EXTENSION needs only other extensions.
  holderOfDependency: (extension, needed) => (needed.kind === "extension" ? extension : undefined),
  needsSchema: IN_SCHEMA,
  privileges: NO_PRIVILEGE_CLASS,
};
