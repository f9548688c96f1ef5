import type { BaseObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, type RowSource, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { routineName, rowId, rowsOf, standsAlone } from "../base/sql.ts";

/** An object of a kind that Railyard does not manage, such as a collation or a foreign table. */
export interface Unmodelled extends BaseObject {
  kind: "unmodelled";
  description: string;
  /** Makes something like it in a scratch database, for managed objects that need it. */
  standIn?: string;
}

interface UnmodelledSource extends RowSource {
  /** An expression over the row `o` and its description `what`. */
  standIn?: string;
}

function collationLocale(version: number): string {
  if (version >= 17) return "o.colllocale";
  return version >= 15 ? "o.colliculocale" : "o.collcollate";
}

const unmodelledSources = (version: number): UnmodelledSource[] => [
  {
    catalog: "pg_collation",
    standIn: `format('CREATE COLLATION %s (%s)', what.identity, CASE o.collprovider
      WHEN 'c' THEN format('LC_COLLATE = %L, LC_CTYPE = %L', o.collcollate, o.collctype)
      ELSE format('PROVIDER = %s, LOCALE = %L, DETERMINISTIC = %s', CASE o.collprovider WHEN 'i' THEN 'icu' ELSE 'builtin' END,
        ${collationLocale(version)}, o.collisdeterministic::text) END)`,
  },
  {
    catalog: "pg_ts_config",
    standIn: "format('CREATE TEXT SEARCH CONFIGURATION %s (COPY = pg_catalog.simple)', what.identity)",
  },
  {
    catalog: "pg_ts_dict",
    standIn: "format('CREATE TEXT SEARCH DICTIONARY %s (TEMPLATE = pg_catalog.simple)', what.identity)",
  },
  {
    catalog: "pg_operator",
    standIn: `format('CREATE OPERATOR %s.%s (%s)', o.oprnamespace::regnamespace, o.oprname, concat_ws(', ',
      'FUNCTION = ' || ${routineName("o.oprcode")}, 'LEFTARG = ' || format_type(nullif(o.oprleft, 0), NULL),
      'RIGHTARG = ' || format_type(o.oprright, NULL)))`,
  },
  {
    catalog: "pg_cast",
    standIn: `format('CREATE CAST (%s AS %s) %s%s', format_type(o.castsource, NULL), format_type(o.casttarget, NULL),
      CASE o.castmethod WHEN 'f' THEN 'WITH FUNCTION ' || o.castfunc::regprocedure ELSE 'WITH INOUT' END,
      CASE o.castcontext WHEN 'i' THEN ' AS IMPLICIT' WHEN 'a' THEN ' AS ASSIGNMENT' END)`,
  },
  {
    catalog: "pg_class",
    where: "o.relkind = 'f'",
    standIn: `format('CREATE TABLE %s (%s)', what.identity, (
      SELECT string_agg(format('%I %s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum)
      FROM pg_attribute WHERE attrelid = o.oid AND attnum > 0 AND NOT attisdropped))`,
  },
  { catalog: "pg_am" },
  { catalog: "pg_conversion" },
  { catalog: "pg_event_trigger" },
  { catalog: "pg_foreign_data_wrapper" },
  { catalog: "pg_foreign_server" },
  { catalog: "pg_language" },
  { catalog: "pg_opclass" },
  { catalog: "pg_opfamily" },
  { catalog: "pg_publication" },
  { catalog: "pg_publication_rel" },
  { catalog: "pg_transform" },
  { catalog: "pg_ts_parser" },
  { catalog: "pg_ts_template" },
  { catalog: "pg_type", where: "(o.typtype = 'p' OR (o.typtype = 'b' AND o.typelem = 0))" },
];

const selectFrom = (source: UnmodelledSource): string => `
  SELECT 'unmodelled' AS kind, ${rowId("o")} AS id, coalesce((parse_ident(what.schema))[1], '') AS schema,
    coalesce((parse_ident(what.name))[1], '') AS name, what.identity AS ident,
    what.type || ' ' || what.identity AS description, ${source.standIn ?? "NULL"} AS "standIn"
  FROM (SELECT o.tableoid, o.* FROM ${rowsOf(source, standsAlone("o"))}) o, pg_identify_object(o.tableoid, o.oid, 0) what`;

export const unmodelledReader: Reader<Unmodelled> = {
  query({ version }) {
    const sources = unmodelledSources(version);
    return { text: sources.map(selectFrom).join(" UNION ALL "), sources };
  },
  extraColumns: [],
  identify(object) {
    object.unmanaged = true;
    // Other objects refer to a foreign table as to any table, and its stand-in is one.
    return object.description.startsWith("foreign table ") ? `TABLE ${object.ident}` : object.description;
  },
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: NO_PRIVILEGE_CLASS,
};
