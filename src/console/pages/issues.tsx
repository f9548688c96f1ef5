import { CircleDot } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { OutputOf } from "../../api/client.ts";
import { useList } from "../data/hooks.ts";
import { idOf, useProject } from "../data/names.ts";
import { Risk, Status } from "../ui/badge.tsx";
import { Options } from "../ui/form.tsx";
import { NameLink } from "../ui/link.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { RequestAccess } from "./access/request-access.tsx";

export type Issue = OutputOf<"IssueService/GetIssue">;

export const Standing = ({ status, approvalStatus }: Issue): ReactNode =>
  status === "OPEN" ? (
    <Status of={approvalStatus}>
      {{ PENDING: "Waits for approval", SKIPPED: "Needs no approval" }[approvalStatus as string]}
    </Status>
  ) : (
    <Status of={status} />
  );

export function IssuesPage(): ReactNode {
  const parent = useProject();
  const [status, setStatus] = useState("");
  const issues = useList(
    "IssueService/ListIssues",
    { parent, filter: status && `status == "${status}"` },
    (page) => page.issues,
  );
  const actions = (
    <>
      <select aria-label="Status" value={status} onChange={(event) => setStatus(event.target.value)}>
        <Options
          of={[
            ["", "Any status"],
            ["OPEN", "Open"],
            ["DONE", "Done"],
            ["CANCELED", "Canceled"],
          ]}
        />
      </select>
      <RequestAccess project={parent} />
    </>
  );
  return (
    <Page title="Issues" about="Changes and roles that somebody has been asked to approve." actions={actions}>
      <ListTable
        label="Issues"
        from={issues}
        empty={<Empty icon={CircleDot} title="No issues here" />}
        columns={{
          Issue: ({ name, title }) => <NameLink name={name}>{`#${idOf(name)} ${title}`}</NameLink>,
          Type: ({ type }) => (type === "ROLE_GRANT" ? "Access" : "Change"),
          Status: (issue) => <Standing {...issue} />,
          Risk: ({ riskLevel }) => <Risk level={riskLevel} />,
          By: ({ creator }) => idOf(creator),
          Opened: ({ createTime }) => <Time at={createTime} />,
        }}
      />
    </Page>
  );
}
