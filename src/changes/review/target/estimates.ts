import { hasCode } from "../../../lib/errors.ts";
import type { Dictionary, SessionFacts } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Connection } from "../../../postgres/connection.ts";
import type { Masks } from "../../../reads/masking/masks.ts";
import { isSource } from "../../../reads/span/model/lineage.ts";
import { spanOf, withSearchPath } from "../../../reads/span/span.ts";
import { type Parser, properties, strings } from "../../../sql/parser.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import type { RowQuery } from "../rehearsal/observation.ts";
import { tryReadOnly } from "./read-only.ts";

export interface Estimate {
  rows: number;
  /** Some condition could not be taken into account. */
  isUpperBound: boolean;
}

export interface SafeRowQuery {
  sql: string;
  searchPath: string[];
  isUpperBound: boolean;
}

/**
 * A planner's estimate gives values away, and it calls functions to make it. So the target is only asked what anybody
 * could run as a read: nothing masked, unknown or of the team's own making may shape it. Other conditions are left out.
 */
export function safePartOf(
  { select, conditions, searchPath }: RowQuery,
  {
    dictionary,
    session,
    parser,
    masks,
  }: { dictionary: Dictionary; session: SessionFacts; parser: Parser; masks: Masks },
): SafeRowQuery | undefined {
  const where = (some: string[]): string =>
    some.length > 0 ? `${select}\nWHERE (${some.join("\n) AND (")}\n)` : select;
  const isSafe = (sql: string): boolean => {
    const parsed = parser.statement(sql);
    if ("error" in parsed) return false;
    const called = Array.from(properties(parsed.node)).flatMap(([key, value]) =>
      key === "funcname" ? dictionary.find("routine", strings(value as []).at(-1) ?? "") : [],
    );
    try {
      const span = spanOf({ dictionary, parser, session: withSearchPath(session, searchPath) }, parsed.node);
      return (
        span.type === "SELECT" &&
        span.missing.length + span.unsupported.length + span.forbidden.length === 0 &&
        called.every(({ builtIn }) => builtIn) &&
        [...span.predicates].every((origin) => isSource(origin) && !masks.of(origin.relation, origin.column))
      );
    } catch (error) {
      if (hasCode(error, "invalid_argument")) return false;
      throw error;
    }
  };
  const kept = conditions.filter((condition) => isSafe(where([condition])));
  const sql = where(kept);
  return isSafe(sql) ? { sql, searchPath, isUpperBound: kept.length < conditions.length } : undefined;
}

type Explained = { "QUERY PLAN": [{ Plan: { "Plan Rows": number } }] };

/** It plans a SELECT, and runs nothing. */
export async function estimateRows(
  connection: Connection,
  { sql, searchPath, isUpperBound }: SafeRowQuery,
): Promise<Estimate | undefined> {
  const [row] =
    (await tryReadOnly(connection, async () => {
      await connection.query("SELECT set_config('search_path', $1, true)", [searchPath.map(quoteIdentifier).join()]);
      return connection.query<Explained>(`EXPLAIN (FORMAT JSON) ${sql}`);
    })) ?? [];
  return row && { rows: Number(row["QUERY PLAN"][0].Plan["Plan Rows"].toPrecision(2)), isUpperBound };
}
