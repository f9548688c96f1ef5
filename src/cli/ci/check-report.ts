import { count, listed } from "../../lib/words.ts";
import { type CheckResults, type Finding, LEVEL_WORDS, summarizeCheck } from "../output/findings.ts";
import { escapeMarkdown, markdownTable, sqlBlock } from "./markdown.ts";

/** GitHub takes 65,536 characters in a comment. */
const MAX_CHARACTERS = 60_000;
const MAX_SCRIPT_CHARACTERS = 20_000;

/** A check's results in Markdown. The most urgent findings come first, so that they are kept if it must be cut. */
export function checkReport(results: CheckResults, findings: Finding[]): string {
  const [header = "", separator = "", ...rows] = findingsTable(findings).split("\n");
  const migrations = results.plans.filter(({ script }) => script).map(migrationSection);
  const items = [...rows, ...migrations];
  const shown = itemsThatFit(items);

  const lines = [`### Railyard check\n\n${summarizeCheck(results, findings)}\n`];
  if (rows.length > 0 && shown.length > 0) lines.push(header, separator);
  lines.push(...shown);
  const omitted = items.length - shown.length;
  if (omitted > 0) lines.push(`\n${count(omitted, "more item is", "more items are")} in the job's log.`);
  return lines.join("\n");
}

function findingsTable(findings: Finding[]): string {
  const order = Object.keys(LEVEL_WORDS);
  const rows = findings
    .toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status))
    .map(({ status, file, line, title, content, targets }) => [
      LEVEL_WORDS[status],
      `${file}:${line}`,
      title,
      content,
      listed(targets, 3),
    ]);
  return markdownTable(["Level", "Where", "Rule", "What", "Databases"], rows);
}

function migrationSection({ targets, script }: CheckResults["plans"][number]): string {
  const block = sqlBlock(script.slice(0, MAX_SCRIPT_CHARACTERS).toWellFormed());
  const remark = script.length > MAX_SCRIPT_CHARACTERS ? "\n\nIt is cut here." : "";
  return `\nThe plan for ${escapeMarkdown(listed(targets))}:\n\n${block}${remark}`;
}

function itemsThatFit(items: string[]): string[] {
  let characters = 0;
  for (const [index, item] of items.entries()) {
    characters += item.length + 1;
    if (characters > MAX_CHARACTERS) return items.slice(0, index);
  }
  return items;
}
