import type { Key } from "../base/object.ts";
import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { type Relation, relationQuery, sortOptions } from "../base/relations.ts";

export interface Table extends Relation {
  kind: "table";
  unlogged?: true;
  partitionKey?: string;
  /** For a partition. Its one parent is in `inherits`. */
  bound?: string;
  inherits?: Key[];
  ofType?: string;
  rowSecurity?: true;
  forceRowSecurity?: true;
  replicaIdentity?: "FULL" | "NOTHING";
}

const COLUMNS = `
  c.relpersistence = 'u' AS unlogged,
  CASE c.relkind WHEN 'p' THEN pg_get_partkeydef(c.oid) END AS "partitionKey",
  CASE WHEN c.relispartition THEN pg_get_expr(c.relpartbound, c.oid) END AS bound,
  ARRAY(SELECT 'TABLE ' || inhparent::regclass FROM pg_inherits WHERE inhrelid = c.oid ORDER BY inhseqno) AS inherits,
  format_type(nullif(c.reloftype, 0), NULL) AS "ofType",
  c.relrowsecurity AS "rowSecurity", c.relforcerowsecurity AS "forceRowSecurity",
  CASE c.relreplident WHEN 'f' THEN 'FULL' WHEN 'n' THEN 'NOTHING' END AS "replicaIdentity"`;

export const tableReader: Reader<Table> = {
  query: (options) => relationQuery("table", "'r', 'p'", COLUMNS, options),
  extraColumns: [],
  identify: ({ qualified }) => `TABLE ${qualified}`,
  complete: sortOptions,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("TABLES"),
};
