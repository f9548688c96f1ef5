import { completeIndexTraits, INDEX_TRAIT_COLUMNS, type IndexExtras, type IndexTraits } from "../base/indexes.ts";
import type { PartObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import { type Reader, THE_OBJECT_ITSELF, THROUGH_PARENT } from "../base/reader.ts";
import { IN_USER_SCHEMA, qualifiedNameColumns, relationId, rowId, standsAlone } from "../base/sql.ts";

/** An index that backs no constraint. */
export interface Index extends PartObject, IndexTraits {
  kind: "index";
  qualified: string;
  body: string;
  unique?: true;
  invalid?: true;
}

const QUERY = `
  SELECT 'index' AS kind, ${rowId("ic")} AS id, ${relationId("i.indrelid")} AS "parentId", ${qualifiedNameColumns("ic.relname")},
    i.indisunique AS unique, NOT i.indisvalid AS invalid, ${INDEX_TRAIT_COLUMNS}
  FROM pg_index i JOIN pg_class ic ON ic.oid = i.indexrelid JOIN pg_namespace n ON n.oid = ic.relnamespace
  WHERE ${IN_USER_SCHEMA} AND ${standsAlone("ic")}`;

export const indexReader: Reader<Index, IndexExtras> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_class", where: "o.relkind IN ('i', 'I')" }] }),
  extraColumns: ["attachedToId"],
  identify: ({ qualified }) => `INDEX ${qualified}`,
  complete: completeIndexTraits,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: THROUGH_PARENT,
  privileges: NO_PRIVILEGE_CLASS,
};
