import { FIRST_USER_OID } from "../../oid.ts";
import type { PartObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import {
  type Assembly,
  type ObjectQuery,
  type QueryOptions,
  type Reader,
  THE_OBJECT_ITSELF,
  THROUGH_PARENT,
} from "../base/reader.ts";
import { sortOptions } from "../base/relations.ts";
import { grantsColumn, nameColumns, ownCollation, relationId, rowId } from "../base/sql.ts";
import { newDefault } from "./default.ts";

export interface Column extends PartObject {
  kind: "column";
  position: number;
  type: string;
  /** The type below any domain, without a length. A cast to it cuts nothing off. */
  baseType: string;
  collation?: string;
  notNull?: true;
  /** From PostgreSQL 18, and only if it is not one that PostgreSQL makes up, such as `users_id_not_null`. */
  notNullName?: string;
  identity?: "ALWAYS" | "BY DEFAULT";
  generated?: string;
  virtual?: true;
  /** It is there only because a parent table has it. */
  inherited?: true;
  storage?: string;
  /** The storage that its type has by itself. Set together with `storage`. */
  typeStorage?: string;
  compression?: string;
  statistics?: string;
  options?: string[];
}

/** A view has columns too, but they hold no values and change only with the view. */
export const isTableColumn = ({ parent }: Column): boolean => parent.startsWith("TABLE ");

interface ColumnExtras {
  default: string;
  /** The row of pg_attrdef, which holds a default or a generated column's expression. */
  defaultId: string;
}

const storageName = (code: string): string =>
  `CASE ${code} WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' ELSE 'EXTENDED' END`;

const BASE_TYPE = `
  CASE WHEN t.typtype = 'd' OR t.typelem >= ${FIRST_USER_OID} THEN (
    WITH RECURSIVE below (type, brackets, depth) AS (
      SELECT a.atttypid, '', 0 UNION ALL
      SELECT CASE b.typtype WHEN 'd' THEN b.typbasetype ELSE b.typelem END, CASE b.typtype WHEN 'd' THEN brackets ELSE '[]' END, depth + 1
      FROM below JOIN pg_type b ON b.oid = below.type WHERE b.typtype = 'd' OR (b.typelem <> 0 AND b.typlen = -1))
    SELECT format_type(type, -1) || brackets FROM below ORDER BY depth DESC LIMIT 1)
  ELSE format_type(a.atttypid, -1) END`;

const NOT_NULL_BEFORE_18 = { columns: `a.attnotnull AS "notNull"`, join: "" };

/** From 18 a NOT NULL is a constraint. One that is NOT VALID or NO INHERIT is read as such, and the rest with the column. */
const NOT_NULL_FROM_18 = {
  columns: `
    a.attnotnull AND coalesce(nn.convalidated AND NOT nn.connoinherit, true) AS "notNull",
    CASE WHEN nn.convalidated AND NOT nn.connoinherit AND nn.coninhcount = 0
      AND NOT (nn.conname ~ '_not_null[0-9]*$' AND (strpos(nn.conname, '_' || a.attname || '_not_null') > 0 OR octet_length(nn.conname::text) > 59))
      THEN quote_ident(nn.conname) END AS "notNullName"`,
  join: "LEFT JOIN pg_constraint nn ON nn.conrelid = a.attrelid AND nn.contype = 'n' AND nn.conkey[1] = a.attnum",
};

/**
 * A default names no column, so it is printed without opening its table.
 * Recent servers stamp each column with an option of their own, pg_attver, which is no part of its definition.
 */
function query({ version }: QueryOptions): ObjectQuery {
  const notNull = version < 18 ? NOT_NULL_BEFORE_18 : NOT_NULL_FROM_18;
  const text = `
    SELECT 'column' AS kind, ${relationId("a.attrelid")} || '.' || a.attnum AS id, ${relationId("a.attrelid")} AS "parentId",
      ${nameColumns("a.attname")}, a.attnum AS position, ${grantsColumn("a.attacl", "c.relowner")},
      format_type(a.atttypid, a.atttypmod) AS type, ${BASE_TYPE} AS "baseType",
      ${ownCollation("a.attcollation", "t.typcollation")} AS collation, ${notNull.columns},
      CASE WHEN NOT c.relispartition OR ${version < 17} THEN CASE a.attidentity WHEN 'a' THEN 'ALWAYS' WHEN 'd' THEN 'BY DEFAULT' END END AS identity,
      CASE WHEN a.attgenerated <> '' THEN pg_get_expr(d.adbin, d.adrelid) END AS generated, a.attgenerated = 'v' AS virtual,
      CASE WHEN a.attgenerated = '' THEN pg_get_expr(d.adbin, 0) END AS "default", ${rowId("d")} AS "defaultId",
      NOT a.attislocal AS inherited,
      CASE WHEN a.attstorage <> t.typstorage THEN ${storageName("a.attstorage")} END AS storage,
      CASE WHEN a.attstorage <> t.typstorage THEN ${storageName("t.typstorage")} END AS "typeStorage",
      CASE a.attcompression WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END AS compression,
      nullif(a.attstattarget, -1)::text AS statistics,
      CASE WHEN a.attoptions IS NOT NULL THEN ARRAY(SELECT o FROM unnest(a.attoptions) o WHERE NOT starts_with(o, 'pg_attver=')) END AS options
    FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (a.attrelid, a.attnum) ${notNull.join}
    WHERE a.attrelid >= ${FIRST_USER_OID} AND a.attnum > 0 AND NOT a.attisdropped AND c.relkind IN ('r', 'p', 'v', 'm')
    ORDER BY a.attrelid, a.attnum`;
  return { text, sources: [{ catalog: "pg_class" }] };
}

function complete(column: Column, extras: Partial<ColumnExtras>, assembly: Assembly): void {
  sortOptions(column);
  if (extras.defaultId === undefined) return;
  if (column.generated) assembly.addPiece(extras.defaultId, column.id);
  if (extras.default !== undefined) assembly.addDerived(newDefault(column, extras.defaultId, extras.default));
}

export const columnReader: Reader<Column, ColumnExtras> = {
  query,
  extraColumns: ["default", "defaultId"],
  identify: ({ on, ident }) => `COLUMN ${on}.${ident}`,
  complete,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: THROUGH_PARENT,
  // A column can have grants, but starts with none and is out of reach of default privileges.
  privileges: NO_PRIVILEGE_CLASS,
};
