import type { ReactNode } from "react";
import { listed } from "../../lib/words.ts";
import { api } from "../data/api.ts";
import { useCall, useList } from "../data/hooks.ts";
import { idOf, pathOf } from "../data/names.ts";
import { useProjectName, useRouteParams } from "../data/route.ts";
import { useRoleTitle } from "../data/session.ts";
import { Badge, Risk, Status, sentenceCase } from "../ui/badge.tsx";
import { ActionButton } from "../ui/button.tsx";
import { SheetCode } from "../ui/code.tsx";
import { Form, TextArea } from "../ui/form.tsx";
import { Link, NameLink } from "../ui/link.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { type Issue, IssueStatus } from "./issues.tsx";
import { ApprovalButtons } from "./rollout/approval-buttons.tsx";
import { Checks } from "./rollout/checks.tsx";

export function IssuePage(): ReactNode {
  const name = `${useProjectName()}/issues/${useRouteParams().issue}`;
  const issue = useCall("IssueService/GetIssue", { name });
  const { data } = issue;
  return (
    <Page
      title={data?.title ?? `Issue #${idOf(name)}`}
      badges={
        data && (
          <>
            <IssueStatus {...data} />
            <Risk level={data.riskLevel} />
          </>
        )
      }
      subtitle={
        data && (
          <>
            {`Opened by ${idOf(data.creator)} `}
            <Time at={data.createTime} />
          </>
        )
      }
      actions={data && <IssueActions {...data} />}
    >
      <Loaded from={issue}>
        {(loaded) => (
          <div className="with-aside">
            <div className="stack">
              {loaded.description && <p className="prose card padded">{loaded.description}</p>}
              {loaded.plan ? <RequestedChange plan={loaded.plan} /> : <RequestedRole {...loaded} />}
            </div>
            <div className="stack">
              <ApprovalFlow {...loaded} />
              <Comments parent={name} />
            </div>
          </div>
        )}
      </Loaded>
    </Page>
  );
}

function IssueActions({ name, status, approvalStatus, plan }: Issue): ReactNode {
  const parent = useProjectName();
  const setStatus = (status: "OPEN" | "CANCELED") => () =>
    api("IssueService/BatchUpdateIssuesStatus", { parent, issues: [name], status });
  const isOpen = status === "OPEN";
  return (
    <>
      {status !== "DONE" && (
        <ActionButton tone="quiet" agent="never" action={setStatus(isOpen ? "CANCELED" : "OPEN")}>
          {isOpen ? "Cancel issue" : "Reopen"}
        </ActionButton>
      )}
      {isOpen && approvalStatus === "REJECTED" && (
        <ActionButton action={() => api("IssueService/RequestIssue", { name })}>Request again</ActionButton>
      )}
      {isOpen && (approvalStatus === "PENDING" || approvalStatus === "APPROVED") && (
        <ApprovalButtons name={name} isApproved={approvalStatus === "APPROVED"} />
      )}
      {plan && (
        <Link className={`button ${approvalStatus === "PENDING" ? "" : "primary"}`} href={pathOf(`${plan}/rollout`)}>
          Rollout
        </Link>
      )}
    </>
  );
}

function RequestedChange({ plan: name }: { plan: string }): ReactNode {
  return (
    <>
      <Loaded from={useCall("PlanService/GetPlan", { name })}>
        {({ specs }) =>
          specs.map(({ id, changeDatabaseConfig: { targets, release, sheet, allowDestructive, allowOutOfOrder } }) => (
            <Section
              key={id}
              title={`For ${listed(targets.map(idOf))}`}
              actions={
                <>
                  {allowDestructive && <Badge tone="danger">May lose data</Badge>}
                  {allowOutOfOrder && <Badge tone="warning">May be out of order</Badge>}
                </>
              }
            >
              {sheet ? (
                <SheetCode name={sheet} />
              ) : (
                <p className="card padded">
                  Release: <NameLink name={release ?? ""} />
                </p>
              )}
            </Section>
          ))
        }
      </Loaded>
      <Checks plan={name} />
    </>
  );
}

function RequestedRole({ roleGrant: grant }: Issue): ReactNode {
  const titleOf = useRoleTitle();
  return (
    grant && (
      <dl className="facts card padded">
        <dt>Role</dt>
        <dd>{titleOf(grant.role)}</dd>
        <dt>For</dt>
        <dd>{idOf(grant.user)}</dd>
        <dt>Only where</dt>
        <dd>{grant.condition?.expression ? <code>{grant.condition.expression}</code> : "Anywhere in the project"}</dd>
        <dt>Lasts</dt>
        <dd>
          {grant.expiration
            ? `${Number((Number.parseFloat(grant.expiration) / 3600).toFixed(1))} hours from its approval`
            : "Without an end"}
        </dd>
      </dl>
    )
  );
}

function ApprovalFlow({ approvalTemplate: { flow }, approvers }: Issue): ReactNode {
  const titleOf = useRoleTitle();
  const steps = flow.roles.map((role, step) => ({
    step,
    title: titleOf(role),
    decision: approvers[step],
  }));
  return (
    steps.length > 0 && (
      <Section title="Approvals">
        <ol className="card padded stack">
          {steps.map(({ step, title, decision }) => (
            <li key={step} className="two-lines">
              <Status of={decision?.status ?? "NOT_STARTED"}>{title}</Status>
              <small>
                {decision ? `${sentenceCase(decision.status)} by ${idOf(decision.principal)}` : "Not decided yet"}
              </small>
            </li>
          ))}
        </ol>
      </Section>
    )
  );
}

const EVENTS = {
  APPROVED: "approved",
  REJECTED: "rejected",
  REQUESTED: "asked again",
  OPEN: "reopened",
  CANCELED: "canceled",
};

function Comments({ parent }: { parent: string }): ReactNode {
  const comments = useList("IssueService/ListIssueComments", { parent }, (page) => page.issueComments, { all: true });
  return (
    <Section title="Comments">
      <Loaded from={comments}>
        {(all) =>
          all.map(({ name, creator, event, comment, createTime }) => (
            <article key={name} className="card padded">
              <small>
                {`${idOf(creator)} ${event ? EVENTS[event] : "wrote"} `}
                <Time at={createTime} />
              </small>
              <p className="prose">{comment}</p>
            </article>
          ))
        }
      </Loaded>
      <Form
        key={comments.data?.length}
        submitLabel="Comment"
        onSubmit={(field) =>
          api("IssueService/CreateIssueComment", { parent, issueComment: { comment: field("comment") } })
        }
      >
        <TextArea label="Add a comment" name="comment" required />
      </Form>
    </Section>
  );
}
