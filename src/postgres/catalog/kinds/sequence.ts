import type { Key, QualifiedObject } from "../base/object.ts";
import { privilegesOfClass } from "../base/privileges.ts";
import type { Reader } from "../base/reader.ts";
import {
  IN_USER_SCHEMA,
  outsideExtensions,
  ownerAndGrantsColumns,
  qualifiedNameColumns,
  relationId,
  rowId,
} from "../base/sql.ts";
import { newSequenceOwner } from "./sequence-owner.ts";

export interface Sequence extends QualifiedObject {
  kind: "sequence";
  type: string;
  start: string;
  increment: string;
  min: string;
  max: string;
  cache: string;
  cycle?: true;
  unlogged?: true;
  /** For an identity column's sequence, that column. */
  parent?: Key;
}

const QUERY = `
  SELECT 'sequence' AS kind, ${rowId("c")} AS id, ${qualifiedNameColumns("c.relname")}, ${ownerAndGrantsColumns("c.relacl", "c.relowner")},
    format_type(s.seqtypid, NULL) AS type, s.seqstart::text AS start, s.seqincrement::text AS increment, s.seqmin::text AS min,
    s.seqmax::text AS max, s.seqcache::text AS cache, s.seqcycle AS cycle,
    c.relpersistence = 'u' AND o.deptype IS DISTINCT FROM 'i' AS unlogged,
    CASE o.deptype WHEN 'i' THEN ${relationId("o.refobjid")} || '.' || o.refobjsubid END AS "parentId",
    CASE o.deptype WHEN 'a' THEN ${relationId("o.refobjid")} || '.' || o.refobjsubid END AS "ownedById"
  FROM pg_sequence s JOIN pg_class c ON c.oid = s.seqrelid JOIN pg_namespace n ON n.oid = c.relnamespace
  LEFT JOIN pg_depend o ON (o.classid, o.objid, o.refclassid) = (c.tableoid, c.oid, c.tableoid) AND o.deptype IN ('a', 'i')
  WHERE ${IN_USER_SCHEMA} AND ${outsideExtensions("c")}`;

export const sequenceReader: Reader<Sequence, { ownedById: string }> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_class", where: "o.relkind = 'S'" }] }),
  extraColumns: ["ownedById"],
  identify: ({ qualified }) => `SEQUENCE ${qualified}`,
  complete(sequence, { ownedById }, assembly) {
    const column = ownedById === undefined ? undefined : assembly.get(ownedById);
    if (column) assembly.addDerived(newSequenceOwner(sequence, column.key));
  },
  // It can only depend on its column, which its parent or its sequence owner says already.
  holderOfDependency: () => undefined,
  needsSchema: ({ parent }) => parent === undefined,
  privileges: privilegesOfClass("SEQUENCES"),
};
