import type { QualifiedObject } from "../base/object.ts";
import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { ownCollation } from "../base/sql.ts";
import { typeQuery } from "../base/types.ts";

export interface Range extends QualifiedObject {
  kind: "range";
  /** What stands in the brackets of AS RANGE. */
  definition: string;
}

const COLUMNS = `(
  SELECT concat_ws(', ', 'SUBTYPE = ' || format_type(r.rngsubtype, NULL),
    (SELECT format('SUBTYPE_OPCLASS = %s.%I', opcnamespace::regnamespace, opcname) FROM pg_opclass WHERE oid = r.rngsubopc AND NOT opcdefault),
    'COLLATION = ' || ${ownCollation("r.rngcollation", "sub.typcollation")},
    'CANONICAL = ' || nullif(r.rngcanonical, 0)::regproc, 'SUBTYPE_DIFF = ' || nullif(r.rngsubdiff, 0)::regproc,
    'MULTIRANGE_TYPE_NAME = ' || format_type(r.rngmultitypid, NULL))
  FROM pg_range r JOIN pg_type sub ON sub.oid = r.rngsubtype WHERE r.rngtypid = t.oid) AS definition`;

export const rangeReader: Reader<Range> = {
  query: () => ({
    text: typeQuery("range", "r", COLUMNS),
    sources: [{ catalog: "pg_type", where: "o.typtype = 'r'" }],
  }),
  extraColumns: [],
  identify: ({ qualified }) => `TYPE ${qualified}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("TYPES"),
};
