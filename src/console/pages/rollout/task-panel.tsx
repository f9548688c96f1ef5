import { Check, Circle, CircleX, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { canonicalVersion } from "../../../changes/layouts/version.ts";
import { count } from "../../../lib/words.ts";
import { useCall, useList } from "../../data/hooks.ts";
import { idOf, pathOf, useRoute } from "../../data/names.ts";
import { Code, SheetCode } from "../../ui/code.tsx";
import { Options } from "../../ui/form.tsx";
import { Link, NameLink } from "../../ui/link.tsx";
import { Section } from "../../ui/page.tsx";
import { Picker } from "../../ui/picker.tsx";
import { Banner, Loaded } from "../../ui/states.tsx";
import { TaskActions } from "./task-actions.tsx";
import { filesApplied, type Stage, StatusWords, sourceOf, type Task, wordFor } from "./task-status.tsx";

export function TaskPanel({ stage, task, canStart }: { stage: Stage; task: Task; canStart: boolean }): ReactNode {
  const { release, sheet = "" } = task.databaseUpdate;
  const { failure } = task;
  return (
    <aside className="panel card" aria-label="Task">
      <header className="row">
        <div className="two-lines grow">
          <h2>
            <NameLink name={task.target} /> <StatusWords status={task.status} />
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
        <Runs task={task} />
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
  const applied = new Set(
    revisions.data?.flatMap(({ type, version }) => (type === "VERSIONED" ? canonicalVersion(version) : [])),
  );
  const [chosen, choose] = useState("");
  const failed = task.failure?.path;
  return (
    <Loaded from={release}>
      {({ files, type }) => {
        const [culprit, shown] = [failed, chosen].map((wanted) => files.find(({ path }) => path === wanted));
        const items = files.map(({ path, version }) => {
          const isApplied = type === "VERSIONED" ? applied.has(canonicalVersion(version)) : task.status === "DONE";
          return {
            id: path,
            title: path,
            icon: FILE_ICONS[path === failed ? "failed" : isApplied ? "applied" : "pending"],
          };
        });
        return (
          <>
            {culprit && <SheetCode name={culprit.sheet} markedLine={task.failure?.line} />}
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

type Entry = OutputOf<"RolloutService/GetTaskRunLog">["entries"][number];

function inWords({
  releaseFileExecute: file,
  commandExecute: command,
  transactionControl,
  retryInfo,
  computeDiff,
  warning,
  note,
}: Entry): string {
  if (file) return `Applying ${file.filePath}`;
  if (command)
    return command.response.error || `Ran, and changed ${count(Number(command.response.affectedRows), "row")}`;
  if (retryInfo) return `Try ${retryInfo.retryCount}: ${retryInfo.error}`;
  if (computeDiff) return computeDiff.diff || "Nothing to change";
  return transactionControl?.type ?? warning?.message ?? note?.message ?? "";
}

const MAX_ENTRIES = 500;

function Runs({ task }: { task: Task }): ReactNode {
  const runs = useCall("RolloutService/ListTaskRuns", { parent: task.name }).data?.taskRuns ?? [];
  const [chosen, choose] = useState(useRoute().run);
  const run = runs.find(({ name }) => idOf(name) === chosen) ?? runs[0];
  const log = useCall("RolloutService/GetTaskRunLog", run && { parent: run.name });
  const choices = runs.map(({ name, status, creator }, index): [string, string] => [
    idOf(name),
    `Run ${runs.length - index}: ${wordFor(status).toLowerCase()}, by ${idOf(creator)}`,
  ]);
  return (
    <Section
      title="Log"
      actions={
        run && (
          <select aria-label="Run" value={idOf(run.name)} onChange={(event) => choose(event.target.value)}>
            <Options of={choices} />
          </select>
        )
      }
    >
      {run ? (
        <Loaded from={log}>
          {({ entries }) => (
            <ol className="log">
              {entries.length > MAX_ENTRIES && (
                <li>{`${count(entries.length - MAX_ENTRIES, "earlier entry is", "earlier entries are")} not shown.`}</li>
              )}
              {entries
                .map((entry, number) => ({ entry, number }))
                .slice(-MAX_ENTRIES)
                .map(({ entry, number }) => (
                  <li
                    key={number}
                    className={
                      entry.commandExecute?.response.error
                        ? "danger"
                        : entry.warning || entry.retryInfo
                          ? "warning"
                          : undefined
                    }
                  >
                    <time dateTime={entry.logTime}>{new Date(entry.logTime).toLocaleTimeString("en-GB")}</time>
                    <span>{inWords(entry)}</span>
                  </li>
                ))}
              {entries.length === 0 && <li>Nothing yet.</li>}
            </ol>
          )}
        </Loaded>
      ) : (
        <p className="muted">It has not run yet.</p>
      )}
    </Section>
  );
}
