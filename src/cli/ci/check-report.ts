import { count, listed } from "../../lib/words.ts";
import { type CheckResults, type Finding, verdictOf, WORDS } from "../output/findings.ts";
import { markdownTable, markdownText } from "./repository.ts";

/** GitHub takes 65,536 characters in a comment. */
const MAX_CHARACTERS = 60_000;

/** Nothing inside can end the block, or start a mention. */
function codeBlock(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}sql\n${text.trimEnd()}\n${fence}`;
}

/** The most urgent findings come first, so that those are kept when it must be cut. */
export function toMarkdown(results: CheckResults, findings: Finding[]): string {
  const order = Object.keys(WORDS);
  const rows = findings
    .toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status))
    .map(({ status, file, line, title, content, targets }) => [
      WORDS[status],
      `${file}:${line}`,
      title,
      content,
      listed(targets, 3),
    ]);
  const [head = "", rule = "", ...lines] = markdownTable(["Level", "Where", "Rule", "What", "Databases"], rows).split(
    "\n",
  );
  const plans = results.plans.flatMap(({ targets, script }) =>
    script
      ? `\nThe plan for ${markdownText(listed(targets))}:\n\n${codeBlock(script.slice(0, 20_000).toWellFormed())}${script.length > 20_000 ? "\n\nIt is cut here." : ""}`
      : [],
  );

  let room = MAX_CHARACTERS;
  const fits = (text: string): boolean => {
    room -= text.length + 1;
    return room >= 0;
  };
  const [shownLines, shownPlans] = [lines.filter(fits), plans.filter(fits)];
  const omitted = lines.length + plans.length - shownLines.length - shownPlans.length;
  return [
    `### Railyard check\n\n${verdictOf(results, findings)}\n`,
    ...(shownLines.length > 0 ? [head, rule, ...shownLines] : []),
    ...shownPlans,
    ...(omitted > 0 ? [`\n${count(omitted, "more item is", "more items are")} in the job's log.`] : []),
  ].join("\n");
}
