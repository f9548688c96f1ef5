import { listed } from "../../lib/words.ts";
import { type CheckResults, type Finding, WORDS } from "./findings.ts";
import { excerpt } from "./tasks.ts";
import { type Color, print } from "./terminal.ts";

const COLORS: Record<Finding["status"], Color> = { ERROR: "red", WARNING: "yellow", SUCCESS: "dim" };

export function printFindings(findings: Finding[]): void {
  for (const finding of findings) {
    const { file, line, status, title, code, content, targets } = finding;
    const [headline, ...more] = content.split("\n");
    print(`${file}:${line}: ${WORDS[status]}: ${headline}`, COLORS[status]);
    for (const text of [...excerpt(finding), ...more, `${title} (${code}) on ${listed(targets)}`]) print(`  ${text}`);
    print();
  }
}

export function printPlan({ targets, script }: CheckResults["plans"][number]): void {
  const names = listed(targets);
  print(
    script
      ? `The plan for ${names}:\n${script.trimEnd().replace(/^(?=.)/gm, "  ")}\n`
      : `Nothing to change in ${names}.`,
  );
}
