import type { Key } from "./object.ts";
import type { Assembly } from "./reader.ts";
import { columnNamesOf, relationId } from "./sql.ts";

/** What an index has, whether it stands alone or backs a constraint. */
export interface IndexTraits {
  /** From the access method on: `btree (email) WHERE ...`. */
  body?: string;
  /** The index or constraint of the partitioned table that this one is a partition of. */
  attachedTo?: Key;
  clustered?: true;
  replicaIdentity?: true;
  /** As `column number=target`. */
  statistics?: string[];
  /** The names of the index's columns, from which PostgreSQL makes up a partition's index name. */
  columnNames?: string[];
}

export interface IndexExtras {
  attachedToId: string;
}

/** Of the index `i`, whose pg_class row is `ic`. */
export const INDEX_TRAIT_COLUMNS = `
  pg_get_indexdef(i.indexrelid) AS body, i.indisclustered AS clustered, i.indisreplident AS "replicaIdentity",
  CASE WHEN ic.relispartition THEN (SELECT ${relationId("inhparent")} FROM pg_inherits WHERE inhrelid = ic.oid) END AS "attachedToId",
  CASE WHEN i.indexprs IS NOT NULL THEN
    ARRAY(SELECT attnum || '=' || attstattarget FROM pg_attribute WHERE attrelid = ic.oid AND attstattarget >= 0 ORDER BY attnum) END AS statistics,
  CASE WHEN ic.relispartition AND i.indexprs IS NULL THEN ${columnNamesOf("i.indrelid", "i.indkey::int2[]")} END AS "columnNames"`;

const NAME = String.raw`(?:"(?:[^"]|"")*"|[^\s"])+`;
const INDEX_HEAD = new RegExp(`^CREATE (?:UNIQUE )?INDEX ${NAME} ON (?:ONLY )?${NAME} USING `);

export function completeIndexTraits(
  index: IndexTraits,
  { attachedToId }: Partial<IndexExtras>,
  assembly: Assembly,
): void {
  if (index.body) index.body = index.body.replace(INDEX_HEAD, "");
  if (attachedToId) {
    assembly.resolveLater(attachedToId, (parentIndex) => {
      index.attachedTo = parentIndex?.key;
    });
  }
}
