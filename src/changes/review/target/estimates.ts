import { hasCode } from "../../../lib/errors.ts";
import type { Dictionary, SessionFacts } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Connection } from "../../../postgres/connection.ts";
import type { Masks } from "../../../reads/masking/masks.ts";
import { isSource } from "../../../reads/span/model/lineage.ts";
import { spanOf, withSearchPath } from "../../../reads/span/span.ts";
import { type Node, type Parser, properties, strings } from "../../../sql/parser.ts";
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

/** What it takes to judge a query on the target as any reader's would be judged. */
export interface ReaderView {
  dictionary: Dictionary;
  session: SessionFacts;
  parser: Parser;
  masks: Masks;
}

/**
 * The planner's estimate gives values away, and the planner calls functions to make it. So the target is asked only what
 * anybody could run as a read. A condition that uses anything masked, unknown or user-defined is left out.
 */
export function safePartOf({ select, conditions, searchPath }: RowQuery, view: ReaderView): SafeRowQuery | undefined {
  const selectWhere = (chosen: string[]): string =>
    chosen.length > 0 ? `${select}\nWHERE (${chosen.join("\n) AND (")}\n)` : select;
  const safeConditions = conditions.filter((condition) => isSafeRead(selectWhere([condition]), searchPath, view));
  const sql = selectWhere(safeConditions);
  if (!isSafeRead(sql, searchPath, view)) return undefined;
  return { sql, searchPath, isUpperBound: safeConditions.length < conditions.length };
}

function isSafeRead(sql: string, searchPath: string[], { dictionary, session, parser, masks }: ReaderView): boolean {
  const parsed = parser.statement(sql);
  if ("error" in parsed) return false;
  try {
    const span = spanOf({ dictionary, parser, session: withSearchPath(session, searchPath) }, parsed.node);
    return (
      span.type === "SELECT" &&
      span.missing.length + span.unsupported.length + span.forbidden.length === 0 &&
      callsOnlyBuiltIns(parsed.node, dictionary) &&
      [...span.predicates].every((origin) => isSource(origin) && !masks.of(origin.relation, origin.column))
    );
  } catch (error) {
    if (hasCode(error, "invalid_argument")) return false;
    throw error;
  }
}

function callsOnlyBuiltIns(node: Node, dictionary: Dictionary): boolean {
  for (const [key, value] of properties(node)) {
    if (key !== "funcname") continue;
    const overloads = dictionary.find("routine", strings(value as Node[]).at(-1) ?? "");
    if (!overloads.every(({ builtIn }) => builtIn)) return false;
  }
  return true;
}

type ExplainRow = { "QUERY PLAN": [{ Plan: { "Plan Rows": number } }] };

/** It has the target plan a SELECT, and runs nothing. */
export async function estimateRows(
  connection: Connection,
  { sql, searchPath, isUpperBound }: SafeRowQuery,
): Promise<Estimate | undefined> {
  const explained = await tryReadOnly(connection, async () => {
    await connection.query("SELECT set_config('search_path', $1, true)", [searchPath.map(quoteIdentifier).join()]);
    return connection.query<ExplainRow>(`EXPLAIN (FORMAT JSON) ${sql}`);
  });
  const rows = explained?.[0]?.["QUERY PLAN"][0].Plan["Plan Rows"];
  return rows === undefined ? undefined : { rows: Number(rows.toPrecision(2)), isUpperBound };
}
