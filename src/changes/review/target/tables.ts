import { chunked } from "../../../lib/collections.ts";
import type { Connection } from "../../../postgres/connection.ts";
import type { TargetTableName } from "../rehearsal/observation.ts";
import { tryReadOnly } from "./read-only.ts";

export interface TableFacts {
  /** Without the rows of its partitions. It is 0 only if the table is known to be empty. */
  rows: number;
  /** Its owner, if Railyard's role cannot act as that one. */
  otherOwner?: string;
}

const COUNTED_UP_TO = 1000;

/** Rows are estimated as the planner does it. For a table that was never analysed, the write counters or the size stand in. */
const ESTIMATES = `
  SELECT name, c.relkind = 'p' OR NOT c.relispopulated AS "hasNoStorage", pages = 0 AS "hasNoPages",
    CASE WHEN c.reltuples > 0 AND c.relpages > 0 THEN c.reltuples / c.relpages * pages
      ELSE coalesce(nullif(pg_stat_get_live_tuples(c.oid), 0), pages * 80) END::float8 AS estimate,
    CASE WHEN NOT pg_has_role(session_user, c.relowner, 'MEMBER') THEN c.relowner::regrole::text END AS owner
  FROM unnest($1::text[]) name JOIN pg_class c ON c.oid = to_regclass(name),
    LATERAL (SELECT %PAGES% AS pages) size`;

interface SizeEstimate {
  name: TargetTableName;
  hasNoStorage: boolean;
  hasNoPages: boolean;
  estimate: number;
  owner: string | null;
}

export async function readTableFacts(
  connection: Connection,
  tables: TargetTableName[],
): Promise<Map<TargetTableName, TableFacts>> {
  const facts = new Map<TargetTableName, TableFacts>();
  for (const names of chunked(tables, 200)) {
    for (const size of await estimateSizes(connection, names))
      facts.set(size.name, { rows: await rowCountOf(connection, size), otherOwner: size.owner ?? undefined });
  }
  return facts;
}

async function estimateSizes(connection: Connection, names: TargetTableName[]): Promise<SizeEstimate[]> {
  const estimateBy = (pages: string): Promise<SizeEstimate[] | undefined> =>
    tryReadOnly(connection, () => connection.query<SizeEstimate>(ESTIMATES.replace("%PAGES%", pages), [names]));
  // Asking for the real size waits for the table's lock. If that times out, the last recorded size has to do.
  const byRealSize = await estimateBy("pg_relation_size(c.oid) / current_setting('block_size')::int");
  return byRealSize ?? (await estimateBy("greatest(c.relpages, 1)")) ?? [];
}

/** Errors depend on whether a table has any row, so a small one is counted. One that cannot be read counts as having rows. */
async function rowCountOf(
  connection: Connection,
  { name, hasNoStorage, hasNoPages, estimate }: SizeEstimate,
): Promise<number> {
  if (hasNoStorage || hasNoPages) return 0;
  const result = await tryReadOnly(connection, () =>
    connection.query<{ rows: number }>(
      `SELECT count(*)::int AS rows FROM (SELECT FROM ONLY ${name} LIMIT ${COUNTED_UP_TO}) some_rows`,
    ),
  );
  const counted = result?.[0]?.rows;
  if (counted !== undefined && counted < COUNTED_UP_TO) return counted;
  return Math.max(Math.round(estimate), counted ?? 1);
}
