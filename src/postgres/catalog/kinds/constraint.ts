import { optionList } from "../../../sql/quote.ts";
import { FIRST_USER_OID } from "../../oid.ts";
import { completeIndexTraits, INDEX_TRAIT_COLUMNS, type IndexExtras, type IndexTraits } from "../base/indexes.ts";
import type { Key, PartObject } from "../base/object.ts";
import { NO_PRIVILEGE_CLASS } from "../base/privileges.ts";
import { type Assembly, type Reader, THE_OBJECT_ITSELF, THROUGH_PARENT } from "../base/reader.ts";
import { columnNamesOf, nameColumns, relationId, rowId } from "../base/sql.ts";

/** Of a table or a domain. */
export interface Constraint extends PartObject, IndexTraits {
  kind: "constraint";
  type: "PRIMARY KEY" | "UNIQUE" | "EXCLUDE" | "FOREIGN KEY" | "CHECK" | "NOT NULL";
  /** Without NOT VALID. */
  definition: string;
  notValid?: true;
  /** A check or foreign key that is there only because a parent table has it. */
  inherited?: true;
  indexComment?: string;
  columns?: string[];
  references?: { table: Key; columns: string[]; onDelete: string; onUpdate: string; match: string };
}

interface ConstraintExtras extends IndexExtras {
  indexId: string;
  indexOptions: string[];
}

const actionName = (code: string): string =>
  `CASE ${code} WHEN 'r' THEN 'RESTRICT' WHEN 'c' THEN 'CASCADE' WHEN 'n' THEN 'SET NULL' WHEN 'd' THEN 'SET DEFAULT' ELSE 'NO ACTION' END`;

/**
 * 1247 is the OID of pg_type. The last condition leaves out the hidden copies that a foreign key to a partitioned
 * table has, one for each of that table's partitions.
 */
const QUERY = `
  SELECT 'constraint' AS kind, ${rowId("k")} AS id, ${nameColumns("k.conname")},
    CASE k.conrelid WHEN 0 THEN '1247.' || k.contypid ELSE ${relationId("k.conrelid")} END AS "parentId",
    CASE k.contype WHEN 'p' THEN 'PRIMARY KEY' WHEN 'u' THEN 'UNIQUE' WHEN 'x' THEN 'EXCLUDE' WHEN 'f' THEN 'FOREIGN KEY'
      WHEN 'c' THEN 'CHECK' ELSE 'NOT NULL' END AS type,
    pg_get_constraintdef(k.oid) AS definition, NOT k.convalidated AS "notValid",
    CASE k.contype WHEN 'f' THEN k.conparentid <> 0 ELSE NOT k.conislocal AND i.indexrelid IS NULL END AS inherited,
    CASE WHEN k.contype IN ('p', 'u', 'f') THEN ${columnNamesOf("k.conrelid", "k.conkey")} END AS columns,
    CASE k.contype WHEN 'f' THEN json_build_object('table', 'TABLE ' || k.confrelid::regclass, 'columns', ${columnNamesOf("k.confrelid", "k.confkey")},
      'onDelete', ${actionName("k.confdeltype")}, 'onUpdate', ${actionName("k.confupdtype")},
      'match', CASE k.confmatchtype WHEN 'f' THEN 'FULL' ELSE 'SIMPLE' END) END AS "references",
    ${rowId("ic")} AS "indexId", CASE WHEN k.contype <> 'x' THEN ic.reloptions END AS "indexOptions", ${INDEX_TRAIT_COLUMNS}
  FROM pg_constraint k
  LEFT JOIN pg_index i ON i.indexrelid = k.conindid AND k.contype IN ('p', 'u', 'x') LEFT JOIN pg_class ic ON ic.oid = i.indexrelid
  WHERE k.oid >= ${FIRST_USER_OID} AND k.contype <> 't'
    AND (k.contype <> 'n' OR (k.conrelid <> 0 AND (NOT k.convalidated OR k.connoinherit)))
    AND NOT EXISTS (SELECT FROM pg_constraint whole WHERE whole.oid = k.conparentid AND whole.conrelid = k.conrelid)`;

function complete(constraint: Constraint, extras: Partial<ConstraintExtras>, assembly: Assembly): void {
  const { indexId, indexOptions } = extras;
  completeIndexTraits(constraint, extras, assembly);
  // From 18, a constraint that is not enforced is also never valid, without saying so.
  if (constraint.definition.endsWith(" NOT ENFORCED")) delete constraint.notValid;
  if (constraint.notValid) constraint.definition = constraint.definition.replace(/ NOT VALID$/, "");

  const indexComment = indexId === undefined ? undefined : assembly.commentOn(indexId);
  if (indexComment !== undefined) constraint.indexComment = indexComment;
  // pg_get_constraintdef leaves the index's options out.
  if (indexOptions) {
    constraint.definition = constraint.definition.replace(
      /( DEFERRABLE[A-Z ]*)?$/,
      (deferral) => ` WITH (${optionList(indexOptions)})${deferral}`,
    );
  }
}

export const constraintReader: Reader<Constraint, ConstraintExtras> = {
  query: () => ({ text: QUERY, sources: [{ catalog: "pg_constraint" }] }),
  extraColumns: ["attachedToId", "indexId", "indexOptions"],
  identify: ({ ident, on }, _assembly, parent) =>
    `CONSTRAINT ${ident} ON ${parent?.kind === "domain" ? "DOMAIN " : ""}${on}`,
  complete,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: THROUGH_PARENT,
  privileges: NO_PRIVILEGE_CLASS,
};
