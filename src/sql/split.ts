import { Lexer } from "./lexer.ts";

export interface TextRange {
  start: number;
  end: number;
}

/** From a statement's first token to its last, without the semicolon. */
export interface Statement extends TextRange {
  kind: "statement";
  /** The first word, in lower case. */
  keyword: string;
  /** The rows that follow COPY ... FROM stdin. */
  rows?: TextRange;
  /** A quote, comment, bracket or body is never closed, so whatever is sent after it would become part of it. */
  unterminated?: true;
}

export type Piece =
  Statement | (TextRange & { kind: "marker" | "psql-command" }) | { kind: "problem"; start: number; message: string };

export interface SplitOptions {
  /** Picks the `--` comments to report. Such a comment also ends a statement that lacks its semicolon. */
  isMarker?: (comment: string) => boolean;
}

const ROUTINE_HEAD = /^create (or replace )?(function|procedure) /;
const HEAD_WORDS = 4;

/** Follows one statement's tokens, to tell which semicolon ends it. */
class OpenStatement {
  readonly range: Statement;
  readsRows = false;
  #brackets = 0;
  #bodies = 0;
  /** The first words of the innermost statement. */
  #head = "";
  #tokens = 0;
  #previous = "";

  constructor(start: number, keyword: string) {
    this.range = { kind: "statement", start, end: start, keyword };
  }

  get nested(): boolean {
    return this.#brackets > 0 || this.#bodies > 0;
  }

  add(token: string, end: number): void {
    this.range.end = end;
    if (this.#tokens < HEAD_WORDS) this.#head += `${token} `;
    this.#tokens++;
    if (token === "(") this.#brackets++;
    else if (token === ")") this.#brackets = Math.max(0, this.#brackets - 1);
    else if (this.#brackets === 0) this.#addOutsideBrackets(token);
    this.#previous = token;
  }

  #addOutsideBrackets(token: string): void {
    const opensBody = token === "atomic" && this.#previous === "begin" && ROUTINE_HEAD.test(this.#head);
    if (opensBody) this.#bodies++;
    // Inside BEGIN ATOMIC, only the END that closes the body can stand where a statement would begin.
    if (token === "end" && this.#tokens === 1 && this.#bodies > 0) this.#bodies--;
    if (opensBody || token === ";") {
      this.#head = "";
      this.#tokens = 0;
    }
    if (token === "stdin" && this.#previous === "from" && this.range.keyword === "copy") this.readsRows = true;
  }
}

/** Splits a script where PostgreSQL would, and knows what psql adds: backslash commands and the rows of a COPY. */
export function* split(text: string, { isMarker }: SplitOptions = {}): Generator<Piece> {
  const lexer = new Lexer(text);
  let open: OpenStatement | undefined;

  function close(): Piece[] {
    if (!open) return [];
    const { range, nested, readsRows } = open;
    open = undefined;
    if (nested || lexer.unterminated) return [{ ...range, unterminated: true }];
    return [readsRows ? withRows(range, text, lexer) : range];
  }

  for (let kind = lexer.next(); kind !== "end"; kind = lexer.next()) {
    const { start, end } = lexer;
    if (kind === "block-comment" && !lexer.unterminated) continue;
    if (kind === "line-comment") {
      if (!isMarker?.(lexer.token)) continue;
      yield* close();
      yield { kind: "marker", start, end };
    } else if (text[start] === "\\") {
      lexer.end = lexer.lineEnd(start);
      if (open) yield { kind: "problem", start, message: "a backslash stands inside a statement. Remove it." };
      else yield { kind: "psql-command", start, end: lexer.end };
    } else if (text[start] === ";" && !open?.nested) {
      yield* close();
    } else {
      const token = kind === "word" ? lexer.token.toLowerCase() : (text[start] as string);
      open ??= new OpenStatement(start, kind === "word" ? token : "");
      open.add(token, end);
    }
  }
  yield* close();
}

function withRows(statement: Statement, text: string, lexer: Lexer): Piece {
  const lineEnd = lexer.lineEnd(lexer.end);
  if (!/^\s*(--.*)?$/.test(text.slice(lexer.end, lineEnd))) {
    const message = "the rows of COPY ... FROM stdin start on the next line. Move this text below their end, \\.";
    return { kind: "problem", start: lexer.end, message };
  }
  const terminator = /(?<=[\r\n])\\\.(?=[\r\n]|$)/g;
  terminator.lastIndex = lineEnd;
  const match = terminator.exec(text);
  lexer.end = match ? terminator.lastIndex : text.length;
  if (!match) {
    const message = "the rows of this COPY never end, so the file may be cut short. End them with a line of just \\.";
    return { kind: "problem", start: statement.start, message };
  }
  return { ...statement, rows: { start: lineEnd + (text.startsWith("\r\n", lineEnd) ? 2 : 1), end: match.index } };
}
