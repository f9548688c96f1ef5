import type { OutputOf } from "../../api/client.ts";
import { groupBy } from "../../lib/collections.ts";
import { count } from "../../lib/words.ts";

export type CheckResults = OutputOf<"ReleaseService/CheckRelease">;
type Advice = CheckResults["results"][number]["advices"][number];

/** One advice, with all the databases that it holds for in the same words. */
export interface Finding extends Pick<Advice, "status" | "code" | "title" | "content" | "sourceLine" | "sourceColumn"> {
  file: string;
  line: number;
  column: number;
  targets: string[];
}

export const WORDS = { ERROR: "error", WARNING: "warning", SUCCESS: "note" } as const;

export function toFindings(
  results: { file: string; target: string; advices: Omit<Advice, "ruleType">[] }[],
): Finding[] {
  const all = results.flatMap(({ file, target, advices }) => advices.map((advice) => ({ file, target, advice })));
  const order = [...new Set(results.map(({ file }) => file))];
  return Array.from(groupBy(all, ({ file, advice }) => JSON.stringify([file, advice])).values())
    .flatMap((same) =>
      same.slice(0, 1).map(({ file, advice }) => ({
        ...advice,
        ...advice.startPosition,
        file,
        targets: [...new Set(same.map(({ target }) => target))],
      })),
    )
    .sort((a, b) => order.indexOf(a.file) - order.indexOf(b.file) || a.line - b.line);
}

export const countOf = (findings: Pick<Finding, "status">[], status: Finding["status"]): number =>
  findings.filter((finding) => finding.status === status).length;

export function verdictOf({ riskLevel, affectedRows }: CheckResults, findings: Finding[]): string {
  const counts = (["ERROR", "WARNING"] as const).map((status) => count(countOf(findings, status), WORDS[status]));
  const rows = affectedRows === "0" ? "" : ` About ${count(Number(affectedRows), "row")} would change.`;
  return `${counts.join(", ")}. The risk is ${riskLevel.toLowerCase()}.${rows}`;
}
