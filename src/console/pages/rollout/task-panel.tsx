import { Check, Circle, CircleX, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { canonicalVersion } from "../../../changes/layouts/version.ts";
import { useCall, useList } from "../../data/hooks.ts";
import { pathOf } from "../../data/names.ts";
import { Code, SheetCode } from "../../ui/code.tsx";
import { Link, NameLink } from "../../ui/link.tsx";
import { Section } from "../../ui/page.tsx";
import { Picker } from "../../ui/picker.tsx";
import { Banner, Loaded } from "../../ui/states.tsx";
import { TaskActions } from "./task-actions.tsx";
import { TaskLog } from "./task-log.tsx";
import { filesApplied, type Stage, sourceOf, type Task, TaskStatus } from "./task-status.tsx";

export function TaskPanel({ stage, task, canStart }: { stage: Stage; task: Task; canStart: boolean }): ReactNode {
  const { release, sheet = "" } = task.databaseUpdate;
  const { failure } = task;
  return (
    <aside className="panel card" aria-label="Task">
      <header className="row">
        <div className="two-lines grow">
          <h2>
            <NameLink name={task.target} /> <TaskStatus status={task.status} />
          </h2>
          <small>{`${sourceOf(task)} · ${filesApplied(task)}`}</small>
        </div>
        <TaskActions stage={stage} tasks={[task]} canStart={canStart} single />
        <Link href={pathOf(stage.name)} className="button quiet" aria-label="Close the task">
          <X />
        </Link>
      </header>
      <div className="stack scrolls">
        {failure && <Banner tone="danger">{task.detail}</Banner>}
        {failure?.sourceLine && !failure.path && <Code text={failure.sourceLine} />}
        {release ? <Files release={release} task={task} /> : <SheetCode name={sheet} markedLine={failure?.line} />}
        <TaskLog task={task} />
      </div>
    </aside>
  );
}

const FILE_ICONS = {
  failed: <CircleX className="danger" aria-label="Failed" />,
  applied: <Check className="success" aria-label="Applied" />,
  pending: <Circle aria-label="Pending" />,
};

function Files({ release: name, task }: { release: string; task: Task }): ReactNode {
  const release = useCall("ReleaseService/GetRelease", { name }, { staleTime: Number.POSITIVE_INFINITY });
  const revisions = useList("RevisionService/ListRevisions", { parent: task.target }, (page) => page.revisions, {
    all: true,
  });
  const versioned = revisions.data?.filter(({ type }) => type === "VERSIONED");
  const applied = new Set(versioned?.map(({ version }) => canonicalVersion(version)));
  const [chosen, choose] = useState("");
  const failedPath = task.failure?.path;
  return (
    <Loaded from={release}>
      {({ files, type }) => {
        const failedFile = files.find(({ path }) => path === failedPath);
        const shown = files.find(({ path }) => path === chosen);
        const items = files.map(({ path, version }) => {
          if (path === failedPath) return { id: path, title: path, icon: FILE_ICONS.failed };
          const isApplied = type === "VERSIONED" ? applied.has(canonicalVersion(version)) : task.status === "DONE";
          return { id: path, title: path, icon: isApplied ? FILE_ICONS.applied : FILE_ICONS.pending };
        });
        return (
          <>
            {failedFile && <SheetCode name={failedFile.sheet} markedLine={task.failure?.line} />}
            <Section title="Files">
              <Picker label="Files" items={items} chosen={shown?.path} onChoose={choose} />
              {shown && <SheetCode key={shown.path} name={shown.sheet} />}
            </Section>
          </>
        );
      }}
    </Loaded>
  );
}
