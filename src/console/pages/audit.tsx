import { ScrollText } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useDebounced, useList } from "../data/hooks.ts";
import { idOf, useProject } from "../data/names.ts";
import { Badge, Status } from "../ui/badge.tsx";
import { Checkbox, Search } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";

export function AuditPage(): ReactNode {
  const parent = useProject() || "workspaces/-";
  const [text, setText] = useState("");
  const [onlyFailures, setOnlyFailures] = useState(false);
  const part = useDebounced(text, 250);
  const terms = [
    part &&
      `(${["method", "user", "agent", "resource"].map((field) => `${field}.contains(${JSON.stringify(part)})`).join(" || ")})`,
    onlyFailures && 'severity != "INFO"',
  ];
  const logs = useList(
    "AuditLogService/SearchAuditLogs",
    { parent, filter: terms.filter(Boolean).join(" && ") },
    (page) => page.auditLogs,
  );
  const filters = (
    <>
      <Checkbox
        label="Only failures"
        checked={onlyFailures}
        onChange={(event) => setOnlyFailures(event.target.checked)}
        data-agent="free"
      />
      <Search label="Filter entries" value={text} onChange={setText} />
    </>
  );
  return (
    <Page title="Audit log" about="Every change, sign-in, query and refusal." actions={filters}>
      <ListTable
        label="Audit log"
        from={logs}
        empty={<Empty icon={ScrollText} title="No entry matches" />}
        columns={{
          When: ({ createTime }) => <Time at={createTime} />,
          Who: ({ user, agent }) => (
            <span className="row">
              {idOf(user)}
              {agent && <Badge tone="info">{agent}</Badge>}
            </span>
          ),
          What: ({ method, resource, request, response, status }) => (
            <details>
              <summary>
                {method.slice(method.lastIndexOf("/") + 1)} <small>{resource}</small>
              </summary>
              <pre className="prose">{[status?.message, request, response].filter(Boolean).join("\n\n")}</pre>
            </details>
          ),
          Outcome: ({ status }) =>
            status ? <Status of="FAILED">{status.code === 7 ? "Refused" : "Failed"}</Status> : <Status of="DONE" />,
        }}
      />
    </Page>
  );
}
