import { chunked } from "../../../lib/collections.ts";
import type { Connection } from "../../../postgres/connection.ts";
import type { TargetTableName } from "../rehearsal/observation.ts";
import { tryReadOnly } from "./read-only.ts";

export interface TableFacts {
  /** Its own, not its partitions'. It is 0 only if there is none. */
  rows: number;
  /** Its owner, if Railyard's role cannot act as that one. */
  otherOwner?: string;
}

const COUNTED_UP_TO = 1000;

/** As the planner scales it. A table that was never analysed has only its count of writes, or its size, to go by. */
const ESTIMATES = `
  SELECT name, c.relkind = 'p' OR NOT c.relispopulated AS "hasNone", pages = 0 AS "isBlank",
    CASE WHEN c.reltuples > 0 AND c.relpages > 0 THEN c.reltuples / c.relpages * pages
      ELSE coalesce(nullif(pg_stat_get_live_tuples(c.oid), 0), pages * 80) END::float8 AS estimate,
    CASE WHEN NOT pg_has_role(session_user, c.relowner, 'MEMBER') THEN c.relowner::regrole::text END AS owner
  FROM unnest($1::text[]) name JOIN pg_class c ON c.oid = to_regclass(name),
    LATERAL (SELECT %PAGES% AS pages) size`;

interface Estimate {
  name: TargetTableName;
  hasNone: boolean;
  isBlank: boolean;
  estimate: number;
  owner: string | null;
}

/** Whether a table has any row decides errors, so small ones are counted. One that cannot be read counts as having rows. */
export async function readTableFacts(
  connection: Connection,
  tables: TargetTableName[],
): Promise<Map<TargetTableName, TableFacts>> {
  const facts = new Map<TargetTableName, TableFacts>();
  const estimate = (names: TargetTableName[], pages: string): Promise<Estimate[] | undefined> =>
    tryReadOnly(connection, () => connection.query<Estimate>(ESTIMATES.replace("%PAGES%", pages), [names]));

  for (const names of chunked(tables, 200)) {
    // Asking for a size waits for the table's lock.
    const estimates =
      (await estimate(names, "pg_relation_size(c.oid) / current_setting('block_size')::int")) ??
      (await estimate(names, "greatest(c.relpages, 1)"));
    for (const { name, hasNone, isBlank, estimate, owner } of estimates ?? []) {
      const [counted] =
        hasNone || isBlank
          ? [{ rows: 0 }]
          : ((await tryReadOnly(connection, () =>
              connection.query<{ rows: number }>(
                `SELECT count(*)::int AS rows FROM (SELECT FROM ONLY ${name} LIMIT ${COUNTED_UP_TO}) some_rows`,
              ),
            )) ?? []);
      const rows =
        counted && counted.rows < COUNTED_UP_TO ? counted.rows : Math.max(Math.round(estimate), counted?.rows ?? 1);
      facts.set(name, { rows, otherOwner: owner ?? undefined });
    }
  }
  return facts;
}
