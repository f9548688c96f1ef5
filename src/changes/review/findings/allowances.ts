import { Lookahead } from "../../../lib/lookahead.ts";
import { Lexer } from "../../../sql/lexer.ts";
import { type Position, positionAt } from "../../../sql/position.ts";
import type { Statement, TextRange } from "../../../sql/split.ts";

/** A `-- railyard:allow CODE reason` comment. */
export interface Allowance {
  /** As it is written. */
  code: string;
  reason: string;
  at: Position;
  /** Where its statement starts. There is none below the last. */
  statementStart?: number;
}

const DIRECTIVE = /^(?:--|\/\*)\s*railyard:\s*allow(?!\S)\s*([^\s:*]*):?(.*)$/is;
const MOST = 1000;

/** A comment inside a statement, or behind its last line, is about that one. Any other is about the next. */
export function allowancesIn(text: string, all: Iterable<TextRange & Pick<Statement, "rows">>): Allowance[] {
  if (!/railyard:\s*allow/i.test(text)) return [];
  const allowances: Allowance[] = [];
  const lexer = new Lexer(text);
  const statements = new Lookahead(all);
  let last: typeof statements.first;
  for (let kind = lexer.next(); kind !== "end" && allowances.length < MOST; kind = lexer.next()) {
    let next = statements.first;
    for (; next && lexer.start >= next.end; next = statements.first) {
      last = next;
      statements.skip(1);
    }
    if (last?.rows && lexer.start >= last.rows.start && lexer.start < last.rows.end) {
      lexer.end = last.rows.end;
      continue;
    }
    const [, code, reason = ""] = (kind.endsWith("comment") && DIRECTIVE.exec(lexer.token)) || [];
    if (code === undefined) continue;
    const isInside = lexer.start > (next?.start ?? Number.POSITIVE_INFINITY);
    const trails = last && !isInside && !/[\r\n]/.test(text.slice(last.end, lexer.start));
    allowances.push({
      code: code.slice(0, 100),
      reason: reason.replace(/\*\/$/, "").trim().slice(0, 500).toWellFormed(),
      at: positionAt(text, lexer.start),
      statementStart: (trails ? last : next)?.start,
    });
  }
  return allowances;
}
