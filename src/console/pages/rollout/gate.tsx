import type { ReactNode } from "react";
import { api } from "../../data/api.ts";
import { pathOf, projectOf } from "../../data/names.ts";
import { useRoleTitle } from "../../data/session.ts";
import { ActionButton } from "../../ui/button.tsx";
import { Link } from "../../ui/link.tsx";
import { Banner } from "../../ui/states.tsx";
import { ApprovalButtons } from "./approval-buttons.tsx";
import { runChecks } from "./checks.tsx";
import type { Gate } from "./live-updates.ts";
import type { Stage } from "./task-status.tsx";

/** The server's reason ends by naming an API call. The console shows a button in place of that sentence. */
const withoutCall = (reason: string): string =>
  reason.replace(/ (Call|Ask|Correct this|Make a new plan, or)[^.]*Service\/\w+\./, "");

interface GateBannerProps {
  plan: string;
  stage: Stage;
  gate: Gate | undefined;
  /** The ID of an earlier stage that is not finished. */
  waitsFor: string | undefined;
}

export function GateBanner({ plan, stage, gate, waitsFor }: GateBannerProps): ReactNode {
  const titleOf = useRoleTitle();
  if (!gate || gate.state === "OPEN")
    return waitsFor && <Banner tone="info">{`This stage can start when ${waitsFor} is finished.`}</Banner>;
  const { state, reason, issue } = gate;
  const checkButton = <ActionButton action={() => runChecks(plan, stage.environment)}>Run checks</ActionButton>;
  const requestAgainButton = (
    <ActionButton action={() => api("IssueService/RequestIssue", { name: issue })}>Request again</ActionButton>
  );
  const actions = {
    NEEDS_CHECK: checkButton,
    CHECK_FAILED: checkButton,
    NEEDS_ISSUE: (
      <ActionButton
        action={() =>
          api("IssueService/CreateIssue", { parent: projectOf(plan), issue: { type: "DATABASE_CHANGE", plan } })
        }
      >
        Request approval
      </ActionButton>
    ),
    OUTDATED: requestAgainButton,
    REJECTED: requestAgainButton,
    NEEDS_APPROVAL: <ApprovalButtons name={issue} />,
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
