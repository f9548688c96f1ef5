import { Waypoints } from "lucide-react";
import type { ReactNode } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { groupBy } from "../../../lib/collections.ts";
import { Badge } from "../../ui/badge.tsx";
import { Empty } from "../../ui/states.tsx";
import { titleIn } from "../database/relations.tsx";

type Reply = OutputOf<"SQLService/GetQuerySpan">;
type Span = Reply["spans"][number];
type Resource = Span["sourceColumns"][number];

const [WIDTH, BOX, ROW, GAP] = [360, 140, 19, 10];

const tableOf = ({ schema, table }: Resource): string => titleIn(schema, table);
const keyOf = (resource: Resource): string => JSON.stringify([tableOf(resource), resource.column]);
const short = (text: string): string => (text.length > 19 ? `${text.slice(0, 18)}…` : text);

interface Node {
  key: string;
  text: string;
  isMasked: boolean;
}

/** Stacks boxes, and says at what height each of their rows is. */
function stack(boxes: [title: string, rows: Node[]][]) {
  const heights = new Map<string, number>();
  let bottom = 1;
  const placed = boxes.map(([title, rows]) => {
    const top = bottom;
    for (const [index, { key }] of rows.entries()) heights.set(key, top + ROW * (index + 1.5) + 2);
    const height = ROW * (rows.length + 1) + 6;
    bottom += height + GAP;
    return { title, rows, top, height };
  });
  return { placed, heights, bottom };
}

function Diagram({ span, masked }: { span: Span; masked: Set<string> }): ReactNode {
  const sources = new Map(
    [...span.results.flatMap(({ sourceColumns }) => sourceColumns), ...span.predicateColumns].map((one) => [
      keyOf(one),
      one,
    ]),
  );
  const tables = groupBy([...span.sourceColumns, ...sources.values()], tableOf);
  const left = stack(
    Array.from(tables, ([table, own]) => [
      table,
      own.flatMap((one) => (one.column ? { key: keyOf(one), text: one.column, isMasked: masked.has(keyOf(one)) } : [])),
    ]),
  );
  const results = span.results.map(({ name, masked, unknown }, index) => ({
    key: String(index),
    text: unknown ? `${name} ?` : name,
    isMasked: masked,
  }));
  const shaping: [string, Node[]][] =
    span.predicateColumns.length > 0
      ? [["Shapes the rows", [{ key: "rows", text: "filter, join, order", isMasked: false }]]]
      : [];
  const right = stack([["Result", results], ...shaping]);
  const edges = [
    ...span.results.flatMap(({ sourceColumns }, index) =>
      sourceColumns.map((source) => ({ source, to: String(index) })),
    ),
    ...span.predicateColumns.map((source) => ({ source, to: "rows" })),
  ];
  const words = edges.map(
    ({ source, to }) => `${tableOf(source)}.${source.column} to ${results[Number(to)]?.text ?? "the choice of rows"}`,
  );

  return (
    <svg
      viewBox={`0 0 ${WIDTH} ${Math.max(left.bottom, right.bottom)}`}
      role="img"
      aria-label={`Lineage: ${words.join("; ") || "no column is read"}`}
    >
      {edges.map(({ source, to }) => {
        const [from, end] = [left.heights.get(keyOf(source)), right.heights.get(to)];
        const kind = `edge ${to === "rows" ? "shapes" : ""} ${masked.has(keyOf(source)) ? "masked" : ""}`;
        return (
          <path
            key={keyOf(source) + to}
            className={kind}
            d={`M${BOX + 1} ${from} C${WIDTH / 2} ${from} ${WIDTH / 2} ${end} ${WIDTH - BOX - 1} ${end}`}
          />
        );
      })}
      {(
        [
          [left, 1],
          [right, WIDTH - BOX - 1],
        ] as const
      ).map(([{ placed, heights }, x]) =>
        placed.map(({ title, rows, top, height }) => (
          <g key={x + title}>
            <rect x={x} y={top} width={BOX} height={height} rx={6} />
            <text className="title" x={x + 9} y={top + ROW / 2 + 3}>
              {short(title)}
            </text>
            {rows.map(({ key, text, isMasked }) => (
              <text key={key} className={isMasked ? "masked" : undefined} x={x + 9} y={heights.get(key)}>
                <title>{isMasked ? `${text}, masked` : text}</title>
                {short(text)}
              </text>
            ))}
          </g>
        )),
      )}
    </svg>
  );
}

/** Where the last statement's columns come from, and whether it may run. */
export function Lineage({ reply, error }: { reply: Reply | undefined; error: Error | null }): ReactNode {
  const span = reply?.spans.at(-1);
  const writes = reply?.spans.some(({ type }) => type === "DML" || type === "DDL");
  return (
    <section className="card lineage" aria-label="Lineage">
      <header className="row spread">
        <h2>Lineage</h2>
        {reply && (
          <Badge tone={reply.allowed ? "success" : writes ? "info" : "danger"}>
            {reply.allowed ? "Allowed" : writes ? "A change" : "Refused"}
          </Badge>
        )}
      </header>
      <div className="scrolls stack">
        {(error ? [error.message] : (reply?.reasons ?? [])).map((reason) => (
          <small key={reason}>{reason}</small>
        ))}
        {span && !error && span.results.length + span.sourceColumns.length > 0 && (
          <Diagram span={span} masked={new Set(reply?.maskedColumns.map(keyOf))} />
        )}
        {!reply && !error && <Empty icon={Waypoints} title="It is drawn as you type" />}
      </div>
    </section>
  );
}
