import { Rocket } from "lucide-react";
import type { ReactNode } from "react";
import { isFinished } from "../../changes/plans/status.ts";
import { useList } from "../data/hooks.ts";
import { pathOf } from "../data/names.ts";
import { useProjectName } from "../data/route.ts";
import { Status } from "../ui/badge.tsx";
import { Code } from "../ui/code.tsx";
import { Link, NameLink } from "../ui/link.tsx";
import { Page } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { ListTable } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { overallStatus, TaskStatus } from "./rollout/task-status.tsx";

export const FirstRolloutHint = ({ project }: { project: string }): ReactNode => (
  <>
    <p>They come from CI, or from your terminal:</p>
    <Code
      text={`railyard rollout --project ${project} --targets instances/…/databases/… \\\n  --file-pattern 'migrations/*.sql' --target-stage environments/test`}
    />
  </>
);

export function RolloutsPage(): ReactNode {
  const parent = useProjectName();
  const rollouts = useList("RolloutService/ListRollouts", { parent }, (page) => page.rollouts, { pageSize: 20 });
  return (
    <Page title="Rollouts" subtitle="Each takes a release or a sheet to its databases, stage by stage.">
      <ListTable
        label="Rollouts"
        from={rollouts}
        empty={
          <Empty icon={Rocket} title="No rollouts yet">
            <FirstRolloutHint project={parent} />
          </Empty>
        }
        columns={{
          Rollout: ({ name, title }) => <NameLink name={name}>{title || `Plan ${name.split("/")[3]}`}</NameLink>,
          Status: ({ stages }) => <TaskStatus status={overallStatus(stages.flatMap(({ tasks }) => tasks))} />,
          Stages: ({ stages }) => (
            <span className="row">
              {stages.map(({ name, id, tasks }) => (
                <Link key={name} href={pathOf(name)} className="badge plain">
                  <Status
                    of={overallStatus(tasks)}
                  >{`${id} ${tasks.filter(isFinished).length}/${tasks.length}`}</Status>
                </Link>
              ))}
            </span>
          ),
          Updated: ({ updateTime }) => <Time at={updateTime} />,
        }}
      />
    </Page>
  );
}
