import type { OutputOf } from "../../api/client.ts";
import { groupBy, present } from "../../lib/collections.ts";
import { count } from "../../lib/words.ts";

export type CheckResults = OutputOf<"ReleaseService/CheckRelease">;
type Advice = CheckResults["results"][number]["advices"][number];

/** An advice, with all the databases that got exactly that advice. */
export interface Finding extends Pick<Advice, "status" | "code" | "title" | "content" | "sourceLine" | "sourceColumn"> {
  file: string;
  line: number;
  column: number;
  targets: string[];
}

export const LEVEL_WORDS = { ERROR: "error", WARNING: "warning", SUCCESS: "note" } as const;

export function toFindings(
  results: { file: string; target: string; advices: Omit<Advice, "ruleType">[] }[],
): Finding[] {
  const all = results.flatMap(({ file, target, advices }) => advices.map((advice) => ({ file, target, advice })));
  const findings: Finding[] = [];
  for (const same of groupBy(all, ({ file, advice }) => JSON.stringify([file, advice])).values()) {
    const { file, advice } = present(same[0]);
    const targets = [...new Set(same.map(({ target }) => target))];
    findings.push({ ...advice, ...advice.startPosition, file, targets });
  }
  const fileOrder = [...new Set(results.map(({ file }) => file))];
  return findings.sort((a, b) => fileOrder.indexOf(a.file) - fileOrder.indexOf(b.file) || a.line - b.line);
}

export const countOf = (findings: Pick<Finding, "status">[], status: Finding["status"]): number =>
  findings.filter((finding) => finding.status === status).length;

export function summarizeCheck({ riskLevel, affectedRows }: CheckResults, findings: Finding[]): string {
  const counts = (["ERROR", "WARNING"] as const).map((status) => count(countOf(findings, status), LEVEL_WORDS[status]));
  const rows = affectedRows === "0" ? "" : ` About ${count(Number(affectedRows), "row")} would change.`;
  return `${counts.join(", ")}. The risk is ${riskLevel.toLowerCase()}.${rows}`;
}
