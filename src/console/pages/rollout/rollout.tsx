import { useLocation } from "@tanstack/react-router";
import { Rocket } from "lucide-react";
import type { ReactNode } from "react";
import { isFinished } from "../../../changes/plans/status.ts";
import { api } from "../../data/api.ts";
import { useCall } from "../../data/hooks.ts";
import { idOf, pathOf } from "../../data/names.ts";
import { useProjectName, useRouteParams } from "../../data/route.ts";
import { toneOf } from "../../ui/badge.tsx";
import { ActionButton } from "../../ui/button.tsx";
import { Link, NameLink, Tabs } from "../../ui/link.tsx";
import { Page } from "../../ui/page.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { Time } from "../../ui/time.tsx";
import { Checks } from "./checks.tsx";
import { GateBanner } from "./gate.tsx";
import { useLiveGate, useLiveRollout } from "./live-updates.ts";
import { TaskList } from "./task-list.tsx";
import { TaskPanel } from "./task-panel.tsx";
import { overallStatus, type Rollout, STATUSES, type Stage, TaskStatus } from "./task-status.tsx";

export function RolloutPage(): ReactNode {
  const { plan: id } = useRouteParams();
  const name = `${useProjectName()}/plans/${id}`;
  const plan = useCall("PlanService/GetPlan", { name });
  const rollout = useLiveRollout(plan.data?.hasRollout ? `${name}/rollout` : undefined);
  const showsChecks = useLocation({ select: ({ pathname }) => pathname.endsWith("/planCheckRun") });
  const { data } = plan;
  const { release = "" } = data?.specs[0]?.changeDatabaseConfig ?? {};

  return (
    <Page
      title={data?.title || `Plan ${id}`}
      fillsWindow
      badges={rollout.data && <TaskStatus status={overallStatus(rollout.data.stages.flatMap(({ tasks }) => tasks))} />}
      subtitle={
        data && (
          <>
            {`Planned by ${idOf(data.creator)} `}
            <Time at={data.createTime} />
            {release && (
              <>
                {" "}
                · <NameLink name={release}>Files</NameLink>
              </>
            )}
            {data.issue && (
              <>
                {" "}
                · <NameLink name={data.issue}>{`Issue #${idOf(data.issue)}`}</NameLink>
              </>
            )}
          </>
        )
      }
    >
      <Tabs
        label="Rollout"
        tabs={[
          { title: "Stages", href: pathOf(`${name}/rollout`), isCurrent: !showsChecks },
          { title: "Checks", href: pathOf(`${name}/planCheckRun`), isCurrent: showsChecks },
        ]}
      />
      <Loaded from={plan}>
        {({ hasRollout }) => {
          if (showsChecks)
            return (
              <div className="stack scrolls">
                <Checks plan={name} />
              </div>
            );
          if (!hasRollout) return <CreateRollout plan={name} />;
          return <Loaded from={rollout}>{(live) => <Stages plan={name} rollout={live} />}</Loaded>;
        }}
      </Loaded>
    </Page>
  );
}

const CreateRollout = ({ plan }: { plan: string }): ReactNode => (
  <Empty icon={Rocket} title="This plan has no rollout yet">
    <p>Making one runs nothing. Each stage is started by itself.</p>
    <ActionButton tone="primary" action={() => api("RolloutService/CreateRollout", { parent: plan })}>
      Create rollout
    </ActionButton>
  </Empty>
);

function Stages({ plan, rollout: { stages } }: { plan: string; rollout: Rollout }): ReactNode {
  const route = useRouteParams();
  const firstUnfinished = stages.find(({ tasks }) => !tasks.every(isFinished));
  const stage = stages.find(({ id }) => id === route.stage) ?? firstUnfinished ?? stages.at(-1);
  const isUnfinished = stage && !stage.tasks.every(isFinished);
  const gate = useLiveGate(isUnfinished ? stage.name : undefined);
  if (!stage) return <Empty title="This rollout has no tasks" />;
  const task = stage.tasks.find(({ name }) => idOf(name) === route.task);
  const waitsFor =
    firstUnfinished && stages.indexOf(firstUnfinished) < stages.indexOf(stage) ? firstUnfinished.id : undefined;
  const canStart = !waitsFor && (!gate || gate.state === "OPEN");
  return (
    <>
      <nav className="pipeline" aria-label="Stages">
        {stages.map((each) => (
          <StageCard key={each.name} stage={each} isCurrent={each === stage} />
        ))}
      </nav>
      {isUnfinished && <GateBanner plan={plan} stage={stage} gate={gate} waitsFor={waitsFor} />}
      <div className={task ? "with-panel" : "without-panel"}>
        <TaskList key={stage.name} stage={stage} chosen={task} canStart={canStart} />
        {task && <TaskPanel key={task.name} stage={stage} task={task} canStart={canStart} />}
      </div>
    </>
  );
}

function StageCard({ stage: { name, id, tasks }, isCurrent }: { stage: Stage; isCurrent: boolean }): ReactNode {
  return (
    <Link href={pathOf(name)} className="stage card" aria-current={isCurrent ? "step" : undefined}>
      <span className="row spread">
        <strong>{id}</strong>
        <TaskStatus status={overallStatus(tasks)} />
      </span>
      <span className="meter">
        {STATUSES.toReversed().map((status) => (
          <span
            key={status}
            className={toneOf(status)}
            style={{
              flexGrow: tasks.filter((task) => task.status === status).length,
              order: status === "NOT_STARTED" ? 1 : 0,
            }}
          />
        ))}
      </span>
      <small>{`${tasks.filter(isFinished).length.toLocaleString("en")} of ${tasks.length.toLocaleString("en")} finished`}</small>
    </Link>
  );
}
