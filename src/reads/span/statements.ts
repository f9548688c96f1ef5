import { utf8 } from "../../lib/bytes.ts";
import { invalid } from "../../lib/errors.ts";
import { KB, LIMITS } from "../../lib/limits.ts";
import { Lexer } from "../../sql/lexer.ts";
import { syntaxRemedy } from "../../sql/lookalikes.ts";
import type { Node, Parser } from "../../sql/parser.ts";
import { offsetOfCharacter, type Position, positionAt } from "../../sql/position.ts";
import { split } from "../../sql/split.ts";
import { tooDeep } from "./model/analysis.ts";

export type QueryStatement = { text: string } & ({ node: Node } | { syntaxError: string; position: Position });

/** Splits and parses what a caller sent, and refuses what is over a limit before the parser sees it. */
export function parseStatements(parser: Parser, script: string): QueryStatement[] {
  // A UTF-16 unit takes at most three bytes, so a short text need not be encoded.
  if (script.length > LIMITS.queryBytes / 3 && utf8(script).length > LIMITS.queryBytes)
    throw invalid(`The query is over the limit of ${LIMITS.queryBytes / KB} KB. Send a shorter one.`);
  if (script.length > LIMITS.queryDepth) checkBrackets(script);
  const pieces = [...split(script)];
  if (pieces.length === 0) throw invalid("statement: there is no SQL in it. Send a query.");
  if (pieces.length > LIMITS.statementsPerQuery)
    throw invalid(`There are over ${LIMITS.statementsPerQuery} statements. Send fewer in one call.`);

  return pieces.map((piece) => {
    const text = script.slice(piece.start, "end" in piece ? piece.end : undefined);
    const parsed = parser.statement(text);
    if ("node" in parsed) return { text, node: parsed.node };
    if (/nested too deeply|memory exhausted|stack depth/.test(parsed.error)) throw tooDeep();
    const position = positionAt(script, piece.start + offsetOfCharacter(text, parsed.at));
    return { text, syntaxError: `${parsed.error}. ${syntaxRemedy(position.sourceLine)}`, position };
  });
}

function checkBrackets(script: string): void {
  const lexer = new Lexer(script);
  let depth = 0;
  for (let kind = lexer.next(); kind !== "end"; kind = lexer.next()) {
    if (kind !== "symbol") continue;
    const { token } = lexer;
    if (token === "(" || token === "[") depth++;
    if (token === ")" || token === "]") depth--;
    if (depth > LIMITS.queryDepth) throw tooDeep();
  }
}
