import { Waypoints } from "lucide-react";
import type { ReactNode } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { Badge } from "../../ui/badge.tsx";
import { Empty } from "../../ui/states.tsx";
import { LineageDiagram } from "./lineage-diagram.tsx";

type Reply = OutputOf<"SQLService/GetQuerySpan">;

export const isWrite = ({ type }: Reply["spans"][number]): boolean => type === "DML" || type === "DDL";

function AccessBadge({ allowed, spans }: Reply): ReactNode {
  if (allowed) return <Badge tone="success">Allowed</Badge>;
  if (spans.some(isWrite)) return <Badge tone="info">A change</Badge>;
  return <Badge tone="danger">Refused</Badge>;
}

/** Where the last statement's columns come from, and whether it may run. */
export function Lineage({ reply, error }: { reply: Reply | undefined; error: Error | null }): ReactNode {
  const span = reply?.spans.at(-1);
  const reasons = error ? [error.message] : (reply?.reasons ?? []);
  return (
    <section className="card lineage" aria-label="Lineage">
      <header className="row spread">
        <h2>Lineage</h2>
        {reply && <AccessBadge {...reply} />}
      </header>
      <div className="scrolls stack">
        {reasons.map((reason) => (
          <small key={reason}>{reason}</small>
        ))}
        {span && !error && span.results.length + span.sourceColumns.length > 0 && (
          <LineageDiagram span={span} maskedColumns={reply?.maskedColumns ?? []} />
        )}
        {!reply && !error && <Empty icon={Waypoints} title="It is drawn as you type" />}
      </div>
    </section>
  );
}
