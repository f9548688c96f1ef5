import type { ReactNode } from "react";
import { api } from "../../data/api.ts";
import { pathOf, projectOf } from "../../data/names.ts";
import { useRoleTitle } from "../../data/session.ts";
import { ActionButton } from "../../ui/button.tsx";
import { Link } from "../../ui/link.tsx";
import { Banner } from "../../ui/states.tsx";
import { Decide } from "./approval-buttons.tsx";
import { runChecks } from "./checks.tsx";
import type { Gate } from "./live-updates.ts";
import type { Stage } from "./task-status.tsx";

/** The server's reasons end in the call to make, for which there is a button here. */
const withoutCall = (reason: string): string =>
  reason.replace(/ (Call|Ask|Correct this|Make a new plan, or)[^.]*Service\/\w+\./, "");

export function GateBanner({
  plan,
  stage,
  gate,
  waitsFor,
}: {
  plan: string;
  stage: Stage;
  gate: Gate | undefined;
  waitsFor: string | undefined;
}): ReactNode {
  const titleOf = useRoleTitle();
  if (!gate || gate.state === "OPEN")
    return waitsFor && <Banner tone="info">{`This stage can start when ${waitsFor} is finished.`}</Banner>;
  const { state, reason, issue } = gate;
  const check = <ActionButton action={() => runChecks(plan, stage.environment)}>Run checks</ActionButton>;
  const again = (
    <ActionButton action={() => api("IssueService/RequestIssue", { name: issue })}>Request again</ActionButton>
  );
  const actions = {
    NEEDS_CHECK: check,
    CHECK_FAILED: check,
    NEEDS_ISSUE: (
      <ActionButton
        action={() =>
          api("IssueService/CreateIssue", { parent: projectOf(plan), issue: { type: "DATABASE_CHANGE", plan } })
        }
      >
        Request approval
      </ActionButton>
    ),
    OUTDATED: again,
    REJECTED: again,
    NEEDS_APPROVAL: <Decide name={issue} />,
    NOT_AS_APPROVED: null,
  };
  return (
    <Banner
      tone={state === "CHECK_FAILED" || state === "REJECTED" ? "danger" : "warning"}
      actions={
        <>
          {state !== "NEEDS_CHECK" && (
            <Link className="button quiet" href={pathOf(issue || `${plan}/planCheckRun`)}>
              Review
            </Link>
          )}
          {actions[state]}
        </>
      }
    >
      {withoutCall(reason)
        .replace("environments/", "The stage ")
        .replace(/roles\/\w+/g, (role) => `a ${titleOf(role)}`)
        .replace(/projects\/\S+\/issues\//g, "#")}
    </Banner>
  );
}
