import type { ColumnDef, Constraint } from "libpg-query";
import { Lexer } from "../../../sql/lexer.ts";
import type { Node } from "../../../sql/parser.ts";
import type { TextRange } from "../../../sql/split.ts";
import { constraintsIn } from "./nodes.ts";

export interface Token extends TextRange {
  /** In lower case. It is empty for a string or a quoted name. */
  token: string;
  /** How many brackets are open around it. */
  depth: number;
}

/** How many tokens count as a statement's start. */
const LEADING_TOKENS = 10;

/** One statement, with ways to get from its syntax tree back to its text. Offsets count from the statement's start. */
export class ParsedStatement {
  readonly text: string;
  readonly node: Node;
  readonly #isAscii: boolean;

  constructor(text: string, node: Node) {
    this.text = text;
    this.node = node;
    this.#isAscii = !/[^\0-\x7f]/.test(text);
  }

  /** The parser counts bytes. */
  offsetOf(location = 0): number {
    if (this.#isAscii || location <= 0) return Math.max(0, location);
    return new TextDecoder().decode(new TextEncoder().encode(this.text).subarray(0, location)).length;
  }

  /** The tokens from `start` on, without comments. */
  *tokens(start = 0): Generator<Token> {
    const lexer = new Lexer(this.text);
    lexer.end = start;
    let depth = 0;
    for (let kind = lexer.next(); kind !== "end"; kind = lexer.next()) {
      if (kind.endsWith("comment")) continue;
      const token = kind === "quoted" ? "" : lexer.token.toLowerCase();
      if (token === ")" || token === "]") depth--;
      yield { token, depth, start: lexer.start, end: lexer.end };
      if (token === "(" || token === "[") depth++;
    }
  }

  /** From a location to the end of the list item that it is in, or to `stop` if that comes first. */
  itemFrom(location: number | undefined, stop = this.text.length): TextRange {
    const start = this.offsetOf(location);
    let end = start;
    for (const token of this.tokens(start)) {
      if (token.start >= stop || token.depth < 0 || (token.depth === 0 && token.token === ",")) break;
      end = token.end;
    }
    return { start, end };
  }

  /** One of a column's or a domain's clauses, with the DEFERRABLE that belongs to it. */
  clauseOf(clause: Constraint, holder: Pick<ColumnDef, "constraints" | "collClause">): TextRange {
    const clauses = constraintsIn(holder.constraints).filter(({ contype }) => !contype?.startsWith("CONSTR_ATTR_"));
    const laterStarts = [...clauses, holder.collClause]
      .map((other) => other?.location ?? -1)
      .filter((location) => location > (clause.location ?? 0));
    return this.itemFrom(clause.location, laterStarts.length > 0 ? this.offsetOf(Math.min(...laterStarts)) : undefined);
  }

  slice({ start, end }: TextRange): string {
    return this.text.slice(start, end);
  }

  /** Where these words stand in a row among the statement's first few. */
  leadingWords(...words: string[]): TextRange[] {
    const head: Token[] = [];
    for (const token of this.tokens()) {
      head.push(token);
      if (head.length === LEADING_TOKENS) break;
    }
    const at = head.findIndex((_, index) => words.every((word, step) => head[index + step]?.token === word));
    return at < 0 ? [] : head.slice(at, at + words.length);
  }
}

/** Puts spaces in the place of ranges, so that an error's position still points at the right spot. */
export const blanked = (text: string, ranges: TextRange[]): string =>
  ranges.reduce((result, { start, end }) => result.slice(0, start) + " ".repeat(end - start) + result.slice(end), text);
