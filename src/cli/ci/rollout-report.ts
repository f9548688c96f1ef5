import { countByStatus, filesApplied, type Rollout, statusWord } from "../output/tasks.ts";
import { escapeMarkdown, markdownTable } from "./markdown.ts";

const MAX_ROWS = 200;

/** A rollout's tasks in Markdown. Those with a failure come first, so that they are kept if the table must be cut. */
export function rolloutReport(serverUrl: string, { name, title, stages }: Rollout): string {
  const allTasks = stages.flatMap(({ id, tasks }) => tasks.map((task) => ({ stageId: id, task })));
  const rows = [...allTasks.filter(({ task }) => task.detail), ...allTasks.filter(({ task }) => !task.detail)]
    .slice(0, MAX_ROWS)
    .map(({ stageId, task }) => [stageId, task.target, statusWord(task), filesApplied(task), task.detail]);
  return [
    `### [${escapeMarkdown(title || name)}](<${serverUrl}/${name}>)`,
    ...stages.map(({ id, tasks }) => `${id}: ${countByStatus(tasks)}`),
    markdownTable(["Stage", "Database", "Status", "Files", "Failure"], rows),
  ].join("\n\n");
}
