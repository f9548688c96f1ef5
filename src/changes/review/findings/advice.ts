import { groupBy } from "../../../lib/collections.ts";
import { count, quoted } from "../../../lib/words.ts";
import type { Position } from "../../../sql/position.ts";
import type { Advice, FileReview } from "../../../store/schema/review.ts";
import type { Allowance } from "./allowances.ts";
import { findRule, highestRisk, RULES, type Rule, type Violation } from "./rulebook.ts";
import type { ReviewSettings } from "./settings.ts";

export interface Finding extends Violation {
  at?: Partial<Position>;
  /** Where its statement starts, which is what an allowance names. */
  statementStart?: number;
  /** Why it is accepted, other than by a comment. */
  acceptedBecause?: string;
}

export interface FileFindings {
  path: string;
  findings: Finding[];
  allowances: Allowance[];
  affectedRows: number;
}

const MOST_ADVICES = 200;
const URGENCY = ["ERROR", "WARNING", "SUCCESS"] as const;

function whyInvalid({ code, reason, statementStart: statement }: Allowance): string | undefined {
  const name = findRule(code);
  if (!name) return `${quoted(code)} is no rule's name or code; copy it from the advice`;
  const rule: Rule = RULES[name];
  if (rule.stopsRollout) return `${name} would stop the rollout, and cannot be accepted; remove this comment`;
  if (!reason) return `there is no reason; write -- railyard:allow ${name} and why it is safe`;
  return statement === undefined ? "no statement follows; put this comment above one" : undefined;
}

function toAdvices({ findings, allowances }: FileFindings, settings: ReviewSettings): Advice[] {
  const invalid = allowances.flatMap((allowance): Finding[] => {
    const why = whyInvalid(allowance);
    return why ? [{ rule: "INVALID_ALLOW", message: `this accepts nothing, as ${why}`, at: allowance.at }] : [];
  });
  const valid = groupBy(
    allowances.filter((one) => !whyInvalid(one)),
    ({ statementStart: statement }) => statement,
  );

  return [...findings, ...invalid].flatMap(
    ({ rule, message, at = {}, statementStart: statement, acceptedBecause: accepted }): Advice[] => {
      const level = settings.levelOf(rule);
      if (level === "OFF") return [];
      const reason = accepted ?? valid.get(statement)?.find(({ code }) => findRule(code) === rule)?.reason;
      const { line, column, sourceLine, sourceColumn } = at;
      return [
        {
          status: reason || level === "NOTE" ? "SUCCESS" : level,
          ...{ rule, code: RULES[rule].code, line, column, sourceLine, sourceColumn },
          content: (reason ? `${message}\nAccepted: ${reason}` : message).slice(0, 4000).toWellFormed(),
        },
      ];
    },
  );
}

/** Gives findings their levels. Past a limit the less urgent are counted and left out; the risk covers them all. */
export function toFileReviews(files: FileFindings[], settings: ReviewSettings): FileReview[] {
  const advices = files.map((file) =>
    toAdvices(file, settings).sort((a, b) => (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0)),
  );
  const ranked = advices.flat().sort((a, b) => URGENCY.indexOf(a.status) - URGENCY.indexOf(b.status));
  const omitted = new Set(ranked.slice(MOST_ADVICES));
  const last = ranked[MOST_ADVICES - 1];
  if (last && omitted.size > 0)
    last.content += `\n${count(omitted.size, "further advice is", "further advices are")} not shown.`;
  return files.map(({ path, findings, affectedRows }, index) => ({
    path,
    affectedRows,
    advices: (advices[index] ?? []).filter((advice) => !omitted.has(advice)),
    risk: highestRisk(findings.map(({ rule, risk }) => risk ?? RULES[rule].risk)),
  }));
}
