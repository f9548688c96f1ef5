import type { OutputOf } from "../../api/client.ts";
import { groupBy } from "../../lib/collections.ts";
import { listed } from "../../lib/words.ts";
import { type Color, formatTable, isInteractive, keepDrawn, maxLiveLines, print, redraw } from "./terminal.ts";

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

export function countByStatus(tasks: Task[]): string {
  return Array.from(groupBy(tasks, statusWord), ([word, { length }]) => `${length} ${word}`).join(", ");
}

const PLAIN_PROGRESS_MS = 10_000;

/**
 * On a terminal, it redraws one row for each database in place. Elsewhere it prints a line for each new status, and
 * now and then for progress.
 */
export function stageProgress(stage: Stage): { update(): void; finish(): void } {
  const printed = new Map<string, { status: string; files: number; at: number }>();

  function printUpdates(): void {
    for (const task of stage.tasks) {
      const last = printed.get(task.name);
      if (task.status === "PENDING" || task.status === "NOT_STARTED") continue;
      const isProgressDue = last && last.files !== task.appliedFiles && Date.now() - last.at > PLAIN_PROGRESS_MS;
      if (last?.status === task.status && !isProgressDue) continue;
      printed.set(task.name, { status: task.status, files: task.appliedFiles, at: Date.now() });
      // The count is unknown until a runner has read the ledger.
      const hasCount = task.appliedFiles > 0 || task.status === "FAILED" || task.status === "CANCELED";
      print(`${stage.id}: ${task.target} ${statusWord(task)}${hasCount ? `, ${filesApplied(task)}` : ""}`);
    }
  }

  function draw(): void {
    const order = Object.keys(STATUSES);
    const fits = stage.tasks.length <= maxLiveLines();
    const byUrgency = (a: Task, b: Task): number => order.indexOf(a.status) - order.indexOf(b.status);
    const shown = fits ? stage.tasks : stage.tasks.toSorted(byUrgency).slice(0, maxLiveLines());
    const rows = formatTable(
      shown.map((task) => [" ", statusWord(task).padEnd(8), progressBar(task), filesApplied(task), task.target]),
    );
    redraw([
      { text: `${stage.id}: ${countByStatus(stage.tasks)}` },
      ...shown.map((task, index) => ({ text: rows[index] ?? "", color: STATUSES[task.status].color })),
      ...(fits ? [] : [{ text: `   and ${stage.tasks.length - shown.length} more` }]),
    ]);
  }

  return { update: isInteractive ? draw : printUpdates, finish: keepDrawn };
}

function progressBar({ appliedFiles, totalFiles }: Task): string {
  return "█".repeat(Math.floor((10 * appliedFiles) / totalFiles)).padEnd(10, "░");
}

interface SourcePosition {
  line?: number;
  sourceLine?: string;
  sourceColumn?: number;
}

/** A line of SQL, with a marker below the spot. */
export function sourceExcerpt({ line, sourceLine, sourceColumn = 1 }: SourcePosition): string[] {
  const gutter = " ".repeat(String(line).length);
  return sourceLine === undefined ? [] : [`${line} | ${sourceLine}`, `${gutter} | ${"^".padStart(sourceColumn)}`];
}

/** Each distinct failure once, with the SQL at its spot and the databases that it happened on. */
export function describeFailures(tasks: Task[]): string {
  const failed = groupBy(
    tasks.filter((task) => task.status === "FAILED"),
    (task) => task.detail,
  );
  return Array.from(failed, ([detail, failedTasks]) => {
    const [headline = "", ...advice] = detail.split("\n");
    const details = [
      ...sourceExcerpt(failedTasks[0]?.failure ?? {}),
      ...advice,
      `on ${listed(failedTasks.map((task) => task.target))}`,
    ];
    return [headline, ...details.map((text) => `  ${text}`)].join("\n");
  }).join("\n\n");
}
