import { Lexer } from "../../sql/lexer.ts";

const KEYWORDS = new Set(
  `add all alter always and as begin between by cascade case check column comment commit concurrently constraint copy create default delete
  desc distinct do drop else end exists foreign from function generated grant group having identity if in index insert into is join key
  language left like limit materialized not null on or order partition primary references rename replace returning returns revoke schema
  select sequence set table then to trigger truncate type union unique update using valid validate values view when where with`.split(
    /\s+/,
  ),
);

export interface Piece {
  text: string;
  className?: string;
}

function classOf(kind: string, token: string): string | undefined {
  if (kind.endsWith("comment")) return "comment";
  if (kind === "quoted" && !token.startsWith('"')) return "string";
  return KEYWORDS.has(token.toLowerCase()) ? "keyword" : undefined;
}

/** Cuts SQL into lines, and each line into pieces of one colour. */
export function highlightSql(sql: string): Piece[][] {
  const lines: Piece[][] = [[]];
  function add(source: string, className?: string): void {
    for (const [index, text] of source.split("\n").entries()) {
      if (index > 0) lines.push([]);
      const last = lines.at(-1)?.at(-1);
      if (last && last.className === className) last.text += text;
      else lines.at(-1)?.push({ text, className });
    }
  }

  const lexer = new Lexer(sql);
  let previousEnd = 0;
  for (let kind = lexer.next(); kind !== "end"; kind = lexer.next()) {
    add(sql.slice(previousEnd, lexer.start));
    add(lexer.token, classOf(kind, lexer.token));
    previousEnd = lexer.end;
  }
  return lines;
}
