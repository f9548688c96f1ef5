import type { ReactNode } from "react";
import type { PagedList } from "../data/hooks.ts";
import { Button } from "./button.tsx";
import { Loaded } from "./states.tsx";

interface TableProps<Row> {
  label: string;
  /** What each column shows of a row, by its heading. */
  columns: Record<string, (row: Row) => ReactNode>;
  keyOf?(row: Row): string;
}

export function Table<Row extends object>({
  label,
  columns,
  rows,
  keyOf,
}: TableProps<Row> & { rows: Row[] }): ReactNode {
  return (
    <div className="card scrolls">
      <table aria-label={label}>
        <thead>
          <tr>
            {Object.keys(columns).map((heading) => (
              <th key={heading}>{heading === "Actions" ? <span className="unseen">Actions</span> : heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf?.(row) ?? (row as { name: string }).name}>
              {Object.entries(columns).map(([heading, cell]) => (
                <td key={heading} className={heading === "Actions" ? "actions" : undefined}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export const ShowMore = ({ of: { loadMore } }: { of: PagedList<unknown> }): ReactNode =>
  loadMore && (
    <div className="more">
      <Button agent="free" onClick={() => loadMore()}>
        Show more
      </Button>
    </div>
  );

export function ListTable<Row extends object>({
  from,
  empty,
  ...table
}: TableProps<Row> & { from: PagedList<Row>; empty: ReactNode }): ReactNode {
  return (
    <>
      <Loaded from={from}>{(rows) => (rows.length === 0 ? empty : <Table {...table} rows={rows} />)}</Loaded>
      <ShowMore of={from} />
    </>
  );
}
