import { CircleDot } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { OutputOf } from "../../api/client.ts";
import { useList } from "../data/hooks.ts";
import { idOf } from "../data/names.ts";
import { useProjectName } from "../data/route.ts";
import { Risk, Status } from "../ui/badge.tsx";
import { Options } from "../ui/form.tsx";
import { NameLink } from "../ui/link.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { RequestAccess } from "./access/request-access.tsx";

export type Issue = OutputOf<"IssueService/GetIssue">;

const APPROVAL_LABELS: Record<string, string> = { PENDING: "Waits for approval", SKIPPED: "Needs no approval" };

/** For an open issue, it shows how far the approval has come. */
export const IssueStatus = ({ status, approvalStatus }: Issue): ReactNode =>
  status === "OPEN" ? <Status of={approvalStatus}>{APPROVAL_LABELS[approvalStatus]}</Status> : <Status of={status} />;

export function IssuesPage(): ReactNode {
  const parent = useProjectName();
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
    <Page title="Issues" subtitle="Changes and roles that somebody has been asked to approve." actions={actions}>
      <ListTable
        label="Issues"
        from={issues}
        empty={<Empty icon={CircleDot} title="No issues here" />}
        columns={{
          Issue: ({ name, title }) => <NameLink name={name}>{`#${idOf(name)} ${title}`}</NameLink>,
          Type: ({ type }) => (type === "ROLE_GRANT" ? "Access" : "Change"),
          Status: (issue) => <IssueStatus {...issue} />,
          Risk: ({ riskLevel }) => <Risk level={riskLevel} />,
          By: ({ creator }) => idOf(creator),
          Opened: ({ createTime }) => <Time at={createTime} />,
        }}
      />
    </Page>
  );
}
