export interface Position {
  /** From 1. */
  line: number;
  /** From 1, in code points. */
  column: number;
  /** The text of that line, cut around the column when it is long. */
  sourceLine: string;
  /** Where the column falls in `sourceLine`, from 1. */
  sourceColumn: number;
}

const SHOWN_BEFORE = 80;
const SHOWN_AFTER = 80;

export function lineAt(text: string, offset: number): number {
  return findLine(text, offset).line;
}

function findLine(text: string, offset: number): { line: number; start: number } {
  const lineEnd = /\r\n?|\n/g;
  let line = 1;
  let start = 0;
  while (lineEnd.test(text) && lineEnd.lastIndex <= offset) {
    line++;
    start = lineEnd.lastIndex;
  }
  return { line, start };
}

const countCodePoints = (text: string): number => text.replace(/[\uDC00-\uDFFF]/g, "").length;

export function positionAt(text: string, offset: number): Position {
  const { line, start } = findLine(text, offset);
  const rest = /[^\r\n]*/y;
  rest.lastIndex = offset;
  rest.test(text);
  const source = withoutPasswords(text.slice(start, rest.lastIndex));
  const at = offset - start;
  const before = (at > SHOWN_BEFORE ? "…" : "") + source.slice(Math.max(0, at - SHOWN_BEFORE), at);
  const after = source.slice(at, at + SHOWN_AFTER) + (source.length > at + SHOWN_AFTER ? "…" : "");
  return {
    line,
    column: countCodePoints(text.slice(start, offset)) + 1,
    sourceLine: (before + after).replace(/\p{Surrogate}/gu, "…"),
    sourceColumn: countCodePoints(before) + 1,
  };
}

/** The line ends up in CI logs. Each character of a password becomes a star, so that the column stays right. */
const withoutPasswords = (line: string): string =>
  line.replace(
    /(\bpassword(?:\s+E?'|\s*=\s*'))((?:[^']|'')*)|(\bpassword=)([^\s']+)/gi,
    (_, quote?: string, literal?: string, key?: string, bare?: string) =>
      (quote ?? key) + "*".repeat((literal ?? bare ?? "").length),
  );

/** PostgreSQL counts an error's position in characters, JavaScript in UTF-16 units. */
export function offsetOfCharacter(text: string, characters: number): number {
  let offset = 0;
  for (let seen = 0; seen < characters && offset < text.length; seen++) {
    offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  }
  return offset;
}
