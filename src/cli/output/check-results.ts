import { listed } from "../../lib/words.ts";
import { type CheckResults, type Finding, LEVEL_WORDS } from "./findings.ts";
import { sourceExcerpt } from "./tasks.ts";
import { type Color, print } from "./terminal.ts";

const COLORS: Record<Finding["status"], Color> = { ERROR: "red", WARNING: "yellow", SUCCESS: "dim" };

export function printFindings(findings: Finding[]): void {
  for (const finding of findings) {
    const { file, line, status, title, code, content, targets } = finding;
    const [headline, ...more] = content.split("\n");
    print(`${file}:${line}: ${LEVEL_WORDS[status]}: ${headline}`, COLORS[status]);
    for (const text of [...sourceExcerpt(finding), ...more, `${title} (${code}) on ${listed(targets)}`])
      print(`  ${text}`);
    print();
  }
}

export function printMigration({ targets, script }: CheckResults["plans"][number]): void {
  const names = listed(targets);
  print(
    script
      ? `The plan for ${names}:\n${script.trimEnd().replace(/^(?=.)/gm, "  ")}\n`
      : `Nothing to change in ${names}.`,
  );
}
