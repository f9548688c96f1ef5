import { useVirtualizer } from "@tanstack/react-virtual";
import { EyeOff } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { plainValue } from "../../../agents/toolkit/plain-value.ts";
import type { OutputOf } from "../../../api/client.ts";
import { count } from "../../../lib/words.ts";
import { Badge } from "../../ui/badge.tsx";
import { Options } from "../../ui/form.tsx";
import { Banner } from "../../ui/states.tsx";

type Result = OutputOf<"SQLService/Query">["results"][number];

const ROW_HEIGHT = 28;
const MAX_CHARACTERS = 2000;

export function Results({ results, requestAccess }: { results: Result[]; requestAccess: ReactNode }): ReactNode {
  const [chosen, choose] = useState(results.length - 1);
  const result = results[chosen];
  if (!result) return null;
  const { error, permissionDenied, rowsCount, latency, truncated, messages } = result;
  return (
    <>
      <header className="row">
        {results.length > 1 && (
          <select aria-label="Statement" value={chosen} onChange={(event) => choose(Number(event.target.value))}>
            <Options
              of={results.map(({ statement }, index) => [String(index), `${index + 1}: ${statement.slice(0, 60)}`])}
            />
          </select>
        )}
        <small>
          {error
            ? "Not run to its end"
            : `${count(Number(rowsCount), "row")} in ${Math.round(Number.parseFloat(latency) * 1000)} ms`}
        </small>
        {truncated && <Badge tone="warning">There are more rows</Badge>}
        <small>{messages.map(({ content }) => content).join(" ")}</small>
      </header>
      {error ? (
        <Banner tone="danger" actions={permissionDenied && requestAccess}>
          {error}
        </Banner>
      ) : (
        <Grid key={chosen} {...result} />
      )}
    </>
  );
}

function cellClass(value: unknown, isMasked: boolean): string | undefined {
  if (value === null) return "null";
  return isMasked ? "warning" : undefined;
}

/** Only the rows in view are drawn. An empty row above them and one below take the height of the rest. */
function Grid({ columnNames, columnTypeNames, masked, rows = [] }: Result): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 15,
  });
  const shown = list.getVirtualItems();
  const columns = columnNames.map((name, position) => ({
    name,
    position,
    type: columnTypeNames[position] ?? "",
    isMasked: Boolean(masked[position]?.semanticTypeId),
  }));
  return (
    <div ref={scroller} className="scrolls">
      <table className="grid" aria-label="Rows" aria-rowcount={rows.length + 1}>
        <thead>
          <tr>
            <th>#</th>
            {columns.map(({ name, position, type, isMasked }) => (
              <th key={position}>
                {name} <small>{type.toLowerCase()}</small>{" "}
                {isMasked && (
                  <Badge tone="warning">
                    <EyeOff /> Masked
                  </Badge>
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          <tr style={{ height: shown[0]?.start ?? 0 }} />
          {shown.map(({ index }) => (
            <tr key={index} aria-rowindex={index + 2} style={{ height: ROW_HEIGHT }}>
              <td className="muted">{index + 1}</td>
              {columns.map(({ position, type, isMasked }) => {
                const value = plainValue(rows[index]?.values[position] ?? {}, type);
                const text = String(value ?? "NULL").slice(0, MAX_CHARACTERS);
                return (
                  <td key={position} className={cellClass(value, isMasked)} title={text.length > 40 ? text : undefined}>
                    {text}
                  </td>
                );
              })}
            </tr>
          ))}
          <tr style={{ height: list.getTotalSize() - (shown.at(-1)?.end ?? 0) }} />
        </tbody>
      </table>
    </div>
  );
}
