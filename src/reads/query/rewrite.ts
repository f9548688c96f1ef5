import { utf8 } from "../../lib/bytes.ts";
import { Lexer } from "../../sql/lexer.ts";
import type { Site } from "../span/model/lineage.ts";

/**
 * Puts NULL where a masked value would enter the caller's own computation, whose result is hidden anyway. Otherwise
 * `1 / (salary - 100)` would tell the salary by failing. The CASE keeps the type, and the name that the column gets.
 */
export function withNullsAt(text: string, sites: Site[]): string {
  const bytes = utf8(text);
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  // The parser counts in bytes, so the same position is tracked in both units.
  let byte = 0;
  let character = 0;
  let result = "";
  let copied = 0;
  for (const { start, form } of sites.toSorted((a, b) => a.start - b.start)) {
    character += decoder.decode(bytes.subarray(byte, start)).length;
    byte = start;
    // A site inside one that has been replaced is never evaluated.
    if (character < copied) continue;
    const end = form === "name" ? endOfName(text, character) : endOfBrackets(text, character);
    result += `${text.slice(copied, character)}(CASE WHEN true THEN NULL ELSE ${text.slice(character, end)} END)`;
    copied = end;
  }
  return result + text.slice(copied);
}

// An identifier: its quotes may be doubled inside, and U&"..." may have a UESCAPE clause.
const IDENTIFIER = /(?:[uU]&)?(?:"[^"]*")+(?:\s*uescape\s*'.')?/iy;

function endOfName(text: string, start: number): number {
  const lexer = new Lexer(text);
  const nextCode = (): void => {
    let kind = lexer.next();
    while (kind.endsWith("comment")) kind = lexer.next();
  };
  lexer.end = start;
  for (;;) {
    nextCode();
    IDENTIFIER.lastIndex = lexer.start;
    if (IDENTIFIER.test(text)) lexer.end = IDENTIFIER.lastIndex;
    const { end } = lexer;
    nextCode();
    if (lexer.token !== ".") return end;
  }
}

function endOfBrackets(text: string, start: number): number {
  const lexer = new Lexer(text);
  lexer.end = start;
  let depth = 0;
  while (lexer.next() !== "end") {
    if (lexer.token === "(") depth++;
    if (lexer.token !== ")") continue;
    depth--;
    if (depth === 0) break;
  }
  return lexer.end;
}

/** Wholly masked columns never leave the database, so not even their size can show. */
export function withNullColumns(text: string, hidden: boolean[]): string {
  if (!hidden.includes(true)) return text;
  const names = hidden.map((_, index) => `c${index}`);
  const outputs = names.map((name, index) => (hidden[index] ? "NULL" : name));
  // The line break ends a comment that the text may end in.
  return `SELECT ${outputs.join(",")} FROM (${text}\n) AS railyard (${names.join(",")})`;
}
