import { type ReactNode, useEffect, useMemo, useRef } from "react";
import { fromBase64 } from "../../lib/bytes.ts";
import { count } from "../../lib/words.ts";
import { decode, normalizeLineEnds, withoutByteOrderMark } from "../../sql/decode.ts";
import { Lexer } from "../../sql/lexer.ts";
import { download } from "../data/download.ts";
import { useCall } from "../data/hooks.ts";
import { Button } from "./button.tsx";
import { Loaded } from "./states.tsx";

const KEYWORDS = new Set(
  `add all alter always and as begin between by cascade case check column comment commit concurrently constraint copy create default delete
  desc distinct do drop else end exists foreign from function generated grant group having identity if in index insert into is join key
  language left like limit materialized not null on or order partition primary references rename replace returning returns revoke schema
  select sequence set table then to trigger truncate type union unique update using valid validate values view when where with`.split(
    /\s+/,
  ),
);
const MAX_LINES = 1500;
const MAX_COLUMNS = 2000;

type Piece = { text: string; kind?: string };

function highlighted(text: string): Piece[][] {
  const lines: Piece[][] = [[]];
  const add = (source: string, kind?: string): void => {
    for (const [index, part] of source.split("\n").entries()) {
      if (index > 0) lines.push([]);
      const last = lines.at(-1)?.at(-1);
      if (last && last.kind === kind) last.text += part;
      else lines.at(-1)?.push({ text: part, kind });
    }
  };
  const lexer = new Lexer(text);
  for (let [end, kind] = [0, lexer.next()]; kind !== "end"; [end, kind] = [lexer.end, lexer.next()]) {
    const { token } = lexer;
    add(text.slice(end, lexer.start));
    add(
      token,
      kind.endsWith("comment")
        ? "comment"
        : kind === "quoted" && !token.startsWith('"')
          ? "string"
          : KEYWORDS.has(token.toLowerCase())
            ? "keyword"
            : undefined,
    );
  }
  return lines;
}

/** SQL, as text. Of a long file it shows the part around `markedLine`. */
export function Code({
  text,
  markedLine,
  firstLine = 1,
}: {
  text: string;
  markedLine?: number;
  firstLine?: number;
}): ReactNode {
  const box = useRef<HTMLPreElement>(null);
  const { lines, skipped, total } = useMemo(() => {
    const all = normalizeLineEnds(text).trimEnd().split("\n");
    const skipped = all.length > MAX_LINES ? Math.max(0, (markedLine ?? 0) - MAX_LINES / 2) : 0;
    const shown = all
      .slice(skipped, skipped + MAX_LINES)
      .map((line) => (line.length > MAX_COLUMNS ? `${line.slice(0, MAX_COLUMNS)}…` : line));
    return { lines: highlighted(shown.join("\n")), skipped, total: all.length };
  }, [text, markedLine]);
  useEffect(() => {
    const marked = markedLine && box.current?.querySelector<HTMLElement>(".marked");
    if (marked) box.current?.scrollTo({ top: marked.offsetTop - 100 });
  }, [markedLine]);

  const numbered = lines.map((pieces, index) => ({
    number: firstLine + skipped + index,
    pieces: pieces.map((piece, at) => ({ ...piece, at })),
  }));
  return (
    <>
      <pre ref={box} className="code">
        {numbered.map(({ number, pieces }) => (
          <span key={number} className={number === markedLine ? "line marked" : "line"} data-line={number}>
            {pieces.map(({ text, kind, at }) => (
              <span key={at} className={kind}>
                {text}
              </span>
            ))}
            {"\n"}
          </span>
        ))}
      </pre>
      {total > lines.length && <p className="muted">{`This is part of ${count(total, "line")}.`}</p>}
    </>
  );
}

export function SheetCode({ name, markedLine }: { name: string; markedLine?: number }): ReactNode {
  const sheet = useCall("SheetService/GetSheet", { name, raw: true }, { staleTime: Number.POSITIVE_INFINITY });
  const content = sheet.data?.content;
  const text = useMemo(() => content && withoutByteOrderMark(decode(name, fromBase64(content)).text), [name, content]);
  return (
    <Loaded from={sheet}>
      {({ content, contentSize }) => (
        <>
          <Code text={text ?? ""} markedLine={markedLine} />
          {Number(contentSize) > MAX_COLUMNS && (
            <div>
              <Button tone="quiet" onClick={() => download(`${name.slice(-64, -56)}.sql`, content, "text/plain")}>
                Download the whole file
              </Button>
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}
