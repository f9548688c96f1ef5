import type { OutputOf } from "../../api/client.ts";
import { groupBy } from "../../lib/collections.ts";
import { listed } from "../../lib/words.ts";
import { type Color, isLive, keepDrawn, liveHeight, print, redraw, table } from "./terminal.ts";

export type Rollout = OutputOf<"RolloutService/GetRollout">;
export type Stage = Rollout["stages"][number];
export type Task = Stage["tasks"][number];

/** In the order of what a person needs to see first. */
const STATUSES: Record<Task["status"], { word: string; color?: Color }> = {
  FAILED: { word: "failed", color: "red" },
  RUNNING: { word: "running", color: "cyan" },
  CANCELED: { word: "canceled", color: "yellow" },
  PENDING: { word: "queued", color: "dim" },
  NOT_STARTED: { word: "not started", color: "dim" },
  SKIPPED: { word: "skipped", color: "yellow" },
  DONE: { word: "done", color: "green" },
};

export const statusWord = (task: Task): string => STATUSES[task.status].word;
export const filesApplied = (task: Task): string => `${task.appliedFiles}/${task.totalFiles} files applied`;

export function tally(tasks: Task[]): string {
  return Array.from(groupBy(tasks, statusWord), ([word, { length }]) => `${length} ${word}`).join(", ");
}

const PLAIN_PROGRESS_MS = 10_000;

/** One row per database, redrawn in place on a terminal. Elsewhere, a plain line for each change worth a line. */
export function stageProgress(stage: Stage): { update(): void; finish(): void } {
  const printed = new Map<string, { status: string; files: number; at: number }>();

  function printChanges(): void {
    for (const task of stage.tasks) {
      const last = printed.get(task.name);
      const advanced = last && last.files !== task.appliedFiles && Date.now() - last.at > PLAIN_PROGRESS_MS;
      if (task.status === "PENDING" || task.status === "NOT_STARTED" || (last?.status === task.status && !advanced))
        continue;
      printed.set(task.name, { status: task.status, files: task.appliedFiles, at: Date.now() });
      // The count is unknown until a runner has read the ledger.
      const counted = task.appliedFiles > 0 || task.status === "FAILED" || task.status === "CANCELED";
      print(`${stage.id}: ${task.target} ${statusWord(task)}${counted ? `, ${filesApplied(task)}` : ""}`);
    }
  }

  function draw(): void {
    const order = Object.keys(STATUSES);
    const fits = stage.tasks.length <= liveHeight();
    const byUrgency = (a: Task, b: Task): number => order.indexOf(a.status) - order.indexOf(b.status);
    const shown = fits ? stage.tasks : stage.tasks.toSorted(byUrgency).slice(0, liveHeight());
    const rows = table(
      shown.map((task) => [" ", statusWord(task).padEnd(8), bar(task), filesApplied(task), task.target]),
    );
    redraw([
      { text: `${stage.id}: ${tally(stage.tasks)}` },
      ...shown.map((task, index) => ({ text: rows[index] ?? "", color: STATUSES[task.status].color })),
      ...(fits ? [] : [{ text: `   and ${stage.tasks.length - shown.length} more` }]),
    ]);
  }

  return { update: isLive ? draw : printChanges, finish: keepDrawn };
}

function bar({ appliedFiles, totalFiles }: Task): string {
  return "█".repeat(Math.floor((10 * appliedFiles) / totalFiles)).padEnd(10, "░");
}

/** A line of SQL, with a marker below the spot. */
export function excerpt({
  line,
  sourceLine,
  sourceColumn = 1,
}: {
  line?: number;
  sourceLine?: string;
  sourceColumn?: number;
}): string[] {
  const gutter = " ".repeat(String(line).length);
  return sourceLine === undefined ? [] : [`${line} | ${sourceLine}`, `${gutter} | ${"^".padStart(sourceColumn)}`];
}

/** Each distinct failure once, with the SQL at its spot and the databases that it struck. */
export function describeFailures(tasks: Task[]): string {
  const failed = groupBy(
    tasks.filter((task) => task.status === "FAILED"),
    (task) => task.detail,
  );
  return Array.from(failed, ([detail, struck]) => {
    const [headline = "", ...advice] = detail.split("\n");
    const details = [
      ...excerpt(struck[0]?.failure ?? {}),
      ...advice,
      `on ${listed(struck.map((task) => task.target))}`,
    ];
    return [headline, ...details.map((text) => `  ${text}`)].join("\n");
  }).join("\n\n");
}
