import { ScrollText } from "lucide-react";
import { type ReactNode, useState } from "react";
import { ERROR_NUMBER } from "../../lib/errors.ts";
import { useDebounced, useList } from "../data/hooks.ts";
import { idOf } from "../data/names.ts";
import { useProjectName } from "../data/route.ts";
import { Badge, Status } from "../ui/badge.tsx";
import { Checkbox, Search } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";

const SEARCHED_FIELDS = ["method", "user", "agent", "resource"];

function auditFilter(text: string, { onlyFailures }: { onlyFailures: boolean }): string {
  const terms: string[] = [];
  if (text) {
    const matches = SEARCHED_FIELDS.map((field) => `${field}.contains(${JSON.stringify(text)})`);
    terms.push(`(${matches.join(" || ")})`);
  }
  if (onlyFailures) terms.push('severity != "INFO"');
  return terms.join(" && ");
}

export function AuditPage(): ReactNode {
  const parent = useProjectName() || "workspaces/-";
  const [text, setText] = useState("");
  const [onlyFailures, setOnlyFailures] = useState(false);
  const filter = auditFilter(useDebounced(text, 250), { onlyFailures });
  const logs = useList("AuditLogService/SearchAuditLogs", { parent, filter }, (page) => page.auditLogs);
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
    <Page title="Audit log" subtitle="Every change, sign-in, query and refusal." actions={filters}>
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
            status ? (
              <Status of="FAILED">{status.code === ERROR_NUMBER.permission_denied ? "Refused" : "Failed"}</Status>
            ) : (
              <Status of="DONE" />
            ),
        }}
      />
    </Page>
  );
}
