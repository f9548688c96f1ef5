import type { ReactNode } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { groupBy } from "../../../lib/collections.ts";
import { displayName } from "../database/relations.tsx";

type Span = OutputOf<"SQLService/GetQuerySpan">["spans"][number];
type Resource = Span["sourceColumns"][number];

const WIDTH = 360;
const BOX_WIDTH = 140;
const ROW_HEIGHT = 19;
const BOX_GAP = 10;
const LEFT_X = 1;
const RIGHT_X = WIDTH - BOX_WIDTH - 1;

/** The key of the one row that all predicate columns lead to. A result's key is its index. */
const PREDICATES_KEY = "rows";

interface Row {
  key: string;
  text: string;
  isMasked: boolean;
}

interface Box {
  title: string;
  rows: Row[];
}

interface Layout {
  boxes: (Box & { top: number; height: number })[];
  /** The y of each row, by its key. */
  rowY: Map<string, number>;
  bottom: number;
}

const tableOf = ({ schema, table }: Resource): string => displayName(schema, table);
const keyOf = (resource: Resource): string => JSON.stringify([tableOf(resource), resource.column]);
const shorten = (text: string): string => (text.length > 19 ? `${text.slice(0, 18)}…` : text);

function stackBoxes(boxes: Box[]): Layout {
  const layout: Layout = { boxes: [], rowY: new Map(), bottom: 1 };
  for (const box of boxes) {
    const top = layout.bottom;
    const height = ROW_HEIGHT * (box.rows.length + 1) + 6;
    for (const [index, { key }] of box.rows.entries()) layout.rowY.set(key, top + ROW_HEIGHT * (index + 1.5) + 2);
    layout.boxes.push({ ...box, top, height });
    layout.bottom += height + BOX_GAP;
  }
  return layout;
}

/** A box for each table that is read, with the columns that are used. */
function tableBoxes(span: Span, maskedKeys: Set<string>): Box[] {
  const used = [...span.results.flatMap(({ sourceColumns }) => sourceColumns), ...span.predicateColumns];
  const distinct = new Map(used.map((resource) => [keyOf(resource), resource]));
  const toRow = (resource: Resource): Row => ({
    key: keyOf(resource),
    text: resource.column ?? "",
    isMasked: maskedKeys.has(keyOf(resource)),
  });
  const byTable = groupBy([...span.sourceColumns, ...distinct.values()], tableOf);
  return Array.from(byTable, ([title, resources]) => ({
    title,
    rows: resources.filter(({ column }) => column).map(toRow),
  }));
}

/** The tables are on the left, the results on the right, and a curve joins each result to its sources. */
export function LineageDiagram({ span, maskedColumns }: { span: Span; maskedColumns: Resource[] }): ReactNode {
  const maskedKeys = new Set(maskedColumns.map(keyOf));
  const results = span.results.map(({ name, masked, unknown }, index) => ({
    key: String(index),
    text: unknown ? `${name} ?` : name,
    isMasked: masked,
  }));
  const resultBoxes: Box[] = [{ title: "Result", rows: results }];
  if (span.predicateColumns.length > 0) {
    const row = { key: PREDICATES_KEY, text: "filter, join, order", isMasked: false };
    resultBoxes.push({ title: "Shapes the rows", rows: [row] });
  }
  const left = stackBoxes(tableBoxes(span, maskedKeys));
  const right = stackBoxes(resultBoxes);

  const edges = [
    ...span.results.flatMap(({ sourceColumns }, index) =>
      sourceColumns.map((source) => ({ source, to: String(index) })),
    ),
    ...span.predicateColumns.map((source) => ({ source, to: PREDICATES_KEY })),
  ];
  const descriptions = edges.map(
    ({ source, to }) => `${tableOf(source)}.${source.column} to ${results[Number(to)]?.text ?? "the choice of rows"}`,
  );

  return (
    <svg
      viewBox={`0 0 ${WIDTH} ${Math.max(left.bottom, right.bottom)}`}
      role="img"
      aria-label={`Lineage: ${descriptions.join("; ") || "no column is read"}`}
    >
      {edges.map(({ source, to }) => {
        const startY = left.rowY.get(keyOf(source));
        const endY = right.rowY.get(to);
        return (
          <path
            key={keyOf(source) + to}
            className={`edge ${to === PREDICATES_KEY ? "shapes" : ""} ${maskedKeys.has(keyOf(source)) ? "masked" : ""}`}
            d={`M${LEFT_X + BOX_WIDTH} ${startY} C${WIDTH / 2} ${startY} ${WIDTH / 2} ${endY} ${RIGHT_X} ${endY}`}
          />
        );
      })}
      <Boxes layout={left} x={LEFT_X} />
      <Boxes layout={right} x={RIGHT_X} />
    </svg>
  );
}

const Boxes = ({ layout: { boxes, rowY }, x }: { layout: Layout; x: number }): ReactNode =>
  boxes.map(({ title, rows, top, height }) => (
    <g key={title}>
      <rect x={x} y={top} width={BOX_WIDTH} height={height} rx={6} />
      <text className="title" x={x + 9} y={top + ROW_HEIGHT / 2 + 3}>
        {shorten(title)}
      </text>
      {rows.map(({ key, text, isMasked }) => (
        <text key={key} className={isMasked ? "masked" : undefined} x={x + 9} y={rowY.get(key)}>
          <title>{isMasked ? `${text}, masked` : text}</title>
          {shorten(text)}
        </text>
      ))}
    </g>
  ));
