import { addTo } from "../../../lib/collections.ts";
import { count, quoted } from "../../../lib/words.ts";
import type { Position } from "../../../sql/position.ts";
import type { Advice, FileReview } from "../../../store/schema/review.ts";
import type { Allowance } from "./allowances.ts";
import { findRule, highestRisk, RULES, type Rule, type Violation } from "./rulebook.ts";
import type { ReviewSettings } from "./settings.ts";

/** A violation at its place in a file. */
export interface Finding extends Violation {
  at?: Partial<Position>;
  /** The offset of its statement. An allowance for that statement can accept it. */
  statementStart?: number;
  /** Set when a flag accepts it, and not a comment. */
  acceptedBecause?: string;
}

export interface FileFindings {
  path: string;
  findings: Finding[];
  allowances: Allowance[];
  affectedRows: number;
}

const MAX_ADVICES = 200;
const MAX_CONTENT_LENGTH = 4000;
const MOST_URGENT_FIRST = ["ERROR", "WARNING", "SUCCESS"] as const;

function whyInvalid({ code, reason, statementStart }: Allowance): string | undefined {
  const name = findRule(code);
  if (!name) return `${quoted(code)} is no rule's name or code; copy it from the advice`;
  const rule: Rule = RULES[name];
  if (rule.stopsRollout) return `${name} would stop the rollout, and cannot be accepted; remove this comment`;
  if (!reason) return `there is no reason; write -- railyard:allow ${name} and why it is safe`;
  return statementStart === undefined ? "no statement follows; put this comment above one" : undefined;
}

/** A file's advice, in the order of its lines. */
function toAdvices(file: FileFindings, settings: ReviewSettings): Advice[] {
  const findings = [...file.findings];
  const allowancesByStatement = new Map<number | undefined, Allowance[]>();
  for (const allowance of file.allowances) {
    const why = whyInvalid(allowance);
    if (why) findings.push({ rule: "INVALID_ALLOW", message: `this accepts nothing, as ${why}`, at: allowance.at });
    else addTo(allowancesByStatement, allowance.statementStart, allowance);
  }

  const advices: Advice[] = [];
  for (const { rule, message, at = {}, statementStart, acceptedBecause } of findings) {
    const level = settings.levelOf(rule);
    if (level === "OFF") continue;
    const allowance = allowancesByStatement.get(statementStart)?.find(({ code }) => findRule(code) === rule);
    const reason = acceptedBecause ?? allowance?.reason;
    const content = reason ? `${message}\nAccepted: ${reason}` : message;
    advices.push({
      status: reason || level === "NOTE" ? "SUCCESS" : level,
      rule,
      code: RULES[rule].code,
      line: at.line,
      column: at.column,
      sourceLine: at.sourceLine,
      sourceColumn: at.sourceColumn,
      content: content.slice(0, MAX_CONTENT_LENGTH).toWellFormed(),
    });
  }
  return advices.sort((a, b) => (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0));
}

/** Turns findings into advice. Past a limit, the least urgent advice is only counted. The risk covers every finding. */
export function toFileReviews(files: FileFindings[], settings: ReviewSettings): FileReview[] {
  const advicesByFile = files.map((file) => toAdvices(file, settings));
  const urgency = ({ status }: Advice): number => MOST_URGENT_FIRST.indexOf(status);
  const ranked = advicesByFile.flat().sort((a, b) => urgency(a) - urgency(b));
  const omitted = new Set(ranked.slice(MAX_ADVICES));
  const lastShown = ranked[MAX_ADVICES - 1];
  if (lastShown && omitted.size > 0)
    lastShown.content += `\n${count(omitted.size, "further advice is", "further advices are")} not shown.`;
  return files.map(({ path, findings, affectedRows }, index) => ({
    path,
    affectedRows,
    advices: (advicesByFile[index] ?? []).filter((advice) => !omitted.has(advice)),
    risk: highestRisk(findings.map(({ rule, risk }) => risk ?? RULES[rule].risk)),
  }));
}
