import type { QualifiedObject } from "../base/object.ts";
import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { ownCollation } from "../base/sql.ts";
import { typeQuery } from "../base/types.ts";

export interface Attribute {
  ident: string;
  type: string;
  collation?: string;
  comment?: string;
}

export interface Composite extends QualifiedObject {
  kind: "composite";
  attributes?: Attribute[];
}

const COLUMNS = `(
  SELECT json_strip_nulls(json_agg(json_build_object('ident', quote_ident(a.attname), 'type', format_type(a.atttypid, a.atttypmod),
    'collation', ${ownCollation("a.attcollation", "at.typcollation")}, 'comment', col_description(a.attrelid, a.attnum)) ORDER BY a.attnum))
  FROM pg_attribute a JOIN pg_type at ON at.oid = a.atttypid
  WHERE a.attrelid = t.typrelid AND a.attnum > 0 AND NOT a.attisdropped) AS attributes`;

export const compositeReader: Reader<Composite> = {
  // Every table has a composite type too, so pg_class tells better than pg_type whether there is any.
  query: () => ({
    text: typeQuery("composite", "c", COLUMNS),
    sources: [{ catalog: "pg_class", where: "o.relkind = 'c'" }],
  }),
  extraColumns: [],
  identify: ({ qualified }) => `TYPE ${qualified}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("TYPES"),
};
