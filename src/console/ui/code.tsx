import { type ReactNode, useEffect, useMemo, useRef } from "react";
import { fromBase64 } from "../../lib/bytes.ts";
import { count } from "../../lib/words.ts";
import { decode, normalizeLineEnds, withoutByteOrderMark } from "../../sql/decode.ts";
import { download } from "../data/download.ts";
import { useCall } from "../data/hooks.ts";
import { Button } from "./button.tsx";
import { highlightSql } from "./highlight.ts";
import { Loaded } from "./states.tsx";

const MAX_LINES = 1500;
const MAX_COLUMNS = 2000;

interface CodeProps {
  text: string;
  markedLine?: number;
  firstLine?: number;
}

/** Highlighted SQL. Of a long file it shows the part around `markedLine`. */
export function Code({ text, markedLine, firstLine = 1 }: CodeProps): ReactNode {
  const box = useRef<HTMLPreElement>(null);
  const { lines, skipped, total } = useMemo(() => {
    const all = normalizeLineEnds(text).trimEnd().split("\n");
    const skipped = all.length > MAX_LINES ? Math.max(0, (markedLine ?? 0) - MAX_LINES / 2) : 0;
    const shown = all
      .slice(skipped, skipped + MAX_LINES)
      .map((line) => (line.length > MAX_COLUMNS ? `${line.slice(0, MAX_COLUMNS)}…` : line));
    return { lines: highlightSql(shown.join("\n")), skipped, total: all.length };
  }, [text, markedLine]);
  useEffect(() => {
    const marked = markedLine && box.current?.querySelector<HTMLElement>(".marked");
    if (marked) box.current?.scrollTo({ top: marked.offsetTop - 100 });
  }, [markedLine]);

  const numbered = lines.map((pieces, index) => ({
    number: firstLine + skipped + index,
    pieces: pieces.map((piece, position) => ({ ...piece, position })),
  }));
  return (
    <>
      <pre ref={box} className="code">
        {numbered.map(({ number, pieces }) => (
          <span key={number} className={number === markedLine ? "line marked" : "line"} data-line={number}>
            {pieces.map(({ text, className, position }) => (
              <span key={position} className={className}>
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
