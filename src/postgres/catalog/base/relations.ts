import type { QualifiedObject } from "./object.ts";
import type { ObjectQuery, QueryOptions } from "./reader.ts";
import { IN_USER_SCHEMA, outsideExtensions, ownerAndGrantsColumns, qualifiedNameColumns, rowId } from "./sql.ts";

/** What tables, views and materialized views share. */
export interface Relation extends QualifiedObject {
  /** As `name=value`, sorted. */
  options?: string[];
  accessMethod?: string;
  rows?: number;
  dataBytes?: number;
  indexBytes?: number;
}

const SIZE_COLUMNS = `
  CASE WHEN c.reltuples < 0 THEN pg_stat_get_live_tuples(c.oid) ELSE c.reltuples END::float8 AS rows,
  pg_table_size(c.oid)::float8 AS "dataBytes", pg_indexes_size(c.oid)::float8 AS "indexBytes"`;

/** `relkinds` is a list in SQL. `columns` may use the row `c` of pg_class. */
export function relationQuery(
  kind: string,
  relkinds: string,
  columns: string,
  { withSizes }: QueryOptions,
): ObjectQuery {
  const text = `
    SELECT '${kind}' AS kind, ${rowId("c")} AS id, ${qualifiedNameColumns("c.relname")}, ${ownerAndGrantsColumns("c.relacl", "c.relowner")},
      c.reloptions || CASE WHEN toast.reloptions IS NOT NULL THEN ARRAY(SELECT 'toast.' || unnest(toast.reloptions)) END AS options,
      (SELECT quote_ident(amname) FROM pg_am WHERE oid = c.relam AND amname <> 'heap') AS "accessMethod",
      ${columns} ${withSizes ? `, ${SIZE_COLUMNS}` : ""}
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace LEFT JOIN pg_class toast ON toast.oid = c.reltoastrelid
    WHERE ${IN_USER_SCHEMA} AND c.relkind IN (${relkinds}) AND ${outsideExtensions("c")}`;
  return { text, sources: [{ catalog: "pg_class", where: `o.relkind IN (${relkinds})` }] };
}

export const VIEW_QUERY_COLUMN = "btrim(pg_get_viewdef(c.oid), ' ;') AS query";

/** PostgreSQL keeps options in the order in which they were set. */
export function sortOptions(object: { options?: string[] }): void {
  object.options?.sort();
}
