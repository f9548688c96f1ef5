import { Lookahead } from "../../../lib/lookahead.ts";
import { Lexer } from "../../../sql/lexer.ts";
import { type Position, positionAt } from "../../../sql/position.ts";
import type { Statement, TextRange } from "../../../sql/split.ts";

/** A `-- railyard:allow CODE reason` comment. */
export interface Allowance {
  /** The rule's name or code, as it is written. */
  code: string;
  reason: string;
  at: Position;
  /** The offset of its statement. A comment below the last statement has none. */
  statementStart?: number;
}

const DIRECTIVE = /^(?:--|\/\*)\s*railyard:\s*allow(?!\S)\s*([^\s:*]*):?(.*)$/is;
const MAX_ALLOWANCES = 1000;

type StatementRange = TextRange & Pick<Statement, "rows">;

/** A comment belongs to the statement that it stands in or on whose last line it stands. Otherwise it belongs to the next. */
export function allowancesIn(text: string, statements: Iterable<StatementRange>): Allowance[] {
  if (!/railyard:\s*allow/i.test(text)) return [];
  const allowances: Allowance[] = [];
  const lexer = new Lexer(text);
  const ahead = new Lookahead(statements);
  let previous: StatementRange | undefined;
  for (let kind = lexer.next(); kind !== "end" && allowances.length < MAX_ALLOWANCES; kind = lexer.next()) {
    while (ahead.first && lexer.start >= ahead.first.end) {
      previous = ahead.first;
      ahead.skip(1);
    }
    // The rows of a COPY are not SQL.
    if (previous?.rows && lexer.start >= previous.rows.start && lexer.start < previous.rows.end) {
      lexer.end = previous.rows.end;
      continue;
    }
    const match = kind.endsWith("comment") ? DIRECTIVE.exec(lexer.token) : null;
    if (!match) continue;
    const [, code = "", reason = ""] = match;
    const next = ahead.first;
    const isInsideNext = next !== undefined && lexer.start > next.start;
    const trailsPrevious = previous && !isInsideNext && !/[\r\n]/.test(text.slice(previous.end, lexer.start));
    allowances.push({
      code: code.slice(0, 100),
      reason: reason.replace(/\*\/$/, "").trim().slice(0, 500).toWellFormed(),
      at: positionAt(text, lexer.start),
      statementStart: (trailsPrevious ? previous : next)?.start,
    });
  }
  return allowances;
}
