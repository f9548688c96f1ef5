export type TokenKind = "word" | "line-comment" | "block-comment" | "quoted" | "symbol" | "end";

const LINE = /[^\r\n]*/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const COMMENT_EDGE = /\/\*|\*\//g;
const QUOTE_OR_ESCAPE = /['\\]/g;

const isSpace = (code: number): boolean => code === 32 || (code >= 9 && code <= 13);
const isDigit = (code: number): boolean => code >= 48 && code <= 57;
/** a-z, A-Z, the underscore, and all that is not ASCII. */
const isLetter = (code: number): boolean =>
  (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95 || code > 127;
const isInWord = (code: number): boolean => isLetter(code) || isDigit(code) || code === 36;

/**
 * Just enough of PostgreSQL's lexer to know what is inside a quote or a comment. The real parser cannot split files:
 * it needs fifty times their size in memory, and knows neither psql's commands nor the rows of a COPY.
 */
export class Lexer {
  readonly #text: string;
  start = 0;
  /** Where the current token ends. Set it to skip text. */
  end = 0;
  /** The text ended inside a quote or a comment. */
  unterminated = false;

  constructor(text: string) {
    this.#text = text;
  }

  get token(): string {
    return this.#text.slice(this.start, this.end);
  }

  next(): TokenKind {
    const text = this.#text;
    let at = this.end;
    while (isSpace(text.charCodeAt(at))) at++;
    this.start = at;
    this.end = at;
    if (at >= text.length) return "end";

    const first = text[at];
    const second = text[at + 1];
    if (first === "'" || first === '"') return this.#endToken(this.#after(first, at + 1), "quoted");
    if ((first === "E" || first === "e") && second === "'")
      return this.#endToken(this.#afterEscapeString(at + 2), "quoted");
    if (first === "-" && second === "-") return this.#endToken(this.lineEnd(at), "line-comment");
    if (first === "/" && second === "*") return this.#endToken(this.#afterComment(at + 2), "block-comment");
    if (first === "$" && this.#matches(DOLLAR_TAG, at)) {
      const tagEnd = DOLLAR_TAG.lastIndex;
      return this.#endToken(this.#after(text.slice(at, tagEnd), tagEnd), "quoted");
    }
    const code = text.charCodeAt(at++);
    if (isLetter(code)) {
      while (isInWord(text.charCodeAt(at))) at++;
      return this.#endToken(at, "word");
    }
    if (isDigit(code)) {
      while (isDigit(text.charCodeAt(at)) || text[at] === "_") at++;
    }
    return this.#endToken(at, "symbol");
  }

  lineEnd(from: number): number {
    this.#matches(LINE, from);
    return LINE.lastIndex;
  }

  #matches(pattern: RegExp, at: number): boolean {
    pattern.lastIndex = at;
    return pattern.test(this.#text);
  }

  #endToken(end: number | undefined, kind: TokenKind): TokenKind {
    this.unterminated = end === undefined;
    this.end = end ?? this.#text.length;
    return kind;
  }

  // A doubled quote needs no case of its own: it reads as two tokens that touch.
  #after(closer: string, from: number): number | undefined {
    const at = this.#text.indexOf(closer, from);
    return at < 0 ? undefined : at + closer.length;
  }

  #afterComment(from: number): number | undefined {
    let at = from;
    let depth = 1;
    while (depth > 0) {
      if (!this.#matches(COMMENT_EDGE, at)) return undefined;
      at = COMMENT_EDGE.lastIndex;
      depth += this.#text[at - 1] === "*" ? 1 : -1;
    }
    return at;
  }

  #afterEscapeString(from: number): number | undefined {
    let at = from;
    while (this.#matches(QUOTE_OR_ESCAPE, at)) {
      at = QUOTE_OR_ESCAPE.lastIndex;
      const escapesNext = this.#text[at - 1] === "\\" || this.#text[at] === "'";
      const next = escapesNext ? at + 1 : this.#continuation(at);
      if (next === undefined) return at;
      at = next;
    }
    return undefined;
  }

  /** PostgreSQL joins two strings that have only white space with a line break between them. Both then take escapes. */
  #continuation(from: number): number | undefined {
    const text = this.#text;
    let at = from;
    let sawLineBreak = false;
    for (;;) {
      if (text.startsWith("--", at)) at = this.lineEnd(at);
      if (!isSpace(text.charCodeAt(at))) return sawLineBreak && text[at] === "'" ? at + 1 : undefined;
      sawLineBreak ||= text[at] === "\n" || text[at] === "\r";
      at++;
    }
  }
}
