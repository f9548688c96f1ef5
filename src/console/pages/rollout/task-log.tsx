import { type ReactNode, useState } from "react";
import type { OutputOf } from "../../../api/client.ts";
import { count } from "../../../lib/words.ts";
import { useCall } from "../../data/hooks.ts";
import { idOf } from "../../data/names.ts";
import { useRouteParams } from "../../data/route.ts";
import { type Choices, Options } from "../../ui/form.tsx";
import { Section } from "../../ui/page.tsx";
import { Loaded } from "../../ui/states.tsx";
import { statusLabel, type Task } from "./task-status.tsx";

type LogEntry = OutputOf<"RolloutService/GetTaskRunLog">["entries"][number];

const MAX_ENTRIES = 500;

/** The log of one of a task's runs, by default the latest. */
export function TaskLog({ task }: { task: Task }): ReactNode {
  const runs = useCall("RolloutService/ListTaskRuns", { parent: task.name }).data?.taskRuns ?? [];
  const [chosen, choose] = useState(useRouteParams().run);
  const run = runs.find(({ name }) => idOf(name) === chosen) ?? runs[0];
  const log = useCall("RolloutService/GetTaskRunLog", run && { parent: run.name });
  const choices: Choices = runs.map(({ name, status, creator }, index) => [
    idOf(name),
    `Run ${runs.length - index}: ${statusLabel(status).toLowerCase()}, by ${idOf(creator)}`,
  ]);
  const runSelect = run && (
    <select aria-label="Run" value={idOf(run.name)} onChange={(event) => choose(event.target.value)}>
      <Options of={choices} />
    </select>
  );
  return (
    <Section title="Log" actions={runSelect}>
      {run ? (
        <Loaded from={log}>{({ entries }) => <LogEntries entries={entries} />}</Loaded>
      ) : (
        <p className="muted">It has not run yet.</p>
      )}
    </Section>
  );
}

function LogEntries({ entries }: { entries: LogEntry[] }): ReactNode {
  const shown = entries.map((entry, number) => ({ entry, number })).slice(-MAX_ENTRIES);
  const omitted = entries.length - shown.length;
  return (
    <ol className="log">
      {omitted > 0 && <li>{`${count(omitted, "earlier entry is", "earlier entries are")} not shown.`}</li>}
      {shown.map(({ entry, number }) => (
        <li key={number} className={toneOfEntry(entry)}>
          <time dateTime={entry.logTime}>{new Date(entry.logTime).toLocaleTimeString("en-GB")}</time>
          <span>{describeEntry(entry)}</span>
        </li>
      ))}
      {entries.length === 0 && <li>Nothing yet.</li>}
    </ol>
  );
}

function toneOfEntry({ commandExecute, warning, retryInfo }: LogEntry): string | undefined {
  if (commandExecute?.response.error) return "danger";
  return warning || retryInfo ? "warning" : undefined;
}

function describeEntry(entry: LogEntry): string {
  const { releaseFileExecute, commandExecute, transactionControl, retryInfo, computeDiff, warning, note } = entry;
  if (releaseFileExecute) return `Applying ${releaseFileExecute.filePath}`;
  if (commandExecute) {
    const { error, affectedRows } = commandExecute.response;
    return error || `Ran, and changed ${count(Number(affectedRows), "row")}`;
  }
  if (retryInfo) return `Try ${retryInfo.retryCount}: ${retryInfo.error}`;
  if (computeDiff) return computeDiff.diff || "Nothing to change";
  return transactionControl?.type ?? warning?.message ?? note?.message ?? "";
}
