import { z } from "zod";
import { highestRisk } from "../../changes/review/findings/rulebook.ts";
import type { TargetReview } from "../../changes/review/release-check.ts";
import type { Risk, Advice as StoredAdvice } from "../../store/schema/review.ts";
import { Int64 } from "../protocol/fields.ts";

export const RiskLevel = z.enum(["LOW", "MODERATE", "HIGH"]);

export const Position = z.object({ line: z.int(), column: z.int() }).meta({ id: "Position" });

export const adviceFields = {
  status: z.enum(["SUCCESS", "WARNING", "ERROR"]).describe("SUCCESS for a note, and for a hazard that is accepted."),
  code: z.int(),
  title: z.string().describe("The rule's name."),
  content: z.string(),
  sourceLine: z.string().optional().describe("The file's text at that line, cut if it is long."),
  sourceColumn: z.int().optional().describe("Where the column falls in sourceLine."),
};

const Advice = z
  .object({ ...adviceFields, startPosition: Position, ruleType: z.literal("PARSER_BASED") })
  .meta({ id: "Advice" });

export const toAdvice = ({ rule, line = 1, column = 0, ...advice }: StoredAdvice): z.infer<typeof Advice> => ({
  ...advice,
  title: rule,
  startPosition: { line, column },
  ruleType: "PARSER_BASED",
});

export const Migrations = z
  .array(
    z.object({
      targets: z.array(z.string()),
      script: z.string().describe("Empty if there is nothing to do. Cut at 64 KB."),
    }),
  )
  .describe("For a declarative release, each distinct plan.");

/** Adds a target's declarative migration, which the API calls a plan. Targets with the same script share an entry. */
export function addMigration(plans: z.infer<typeof Migrations>, { target, plan }: TargetReview): void {
  if (!plan) return;
  const same = plans.find(({ script }) => script === plan.script);
  if (same) same.targets.push(target);
  else plans.push({ targets: [target], script: plan.script });
}

export const CheckResults = z.object({
  results: z.array(
    z.object({
      file: z.string(),
      target: z.string(),
      advices: z.array(Advice),
      affectedRows: Int64,
      riskLevel: RiskLevel,
    }),
  ),
  affectedRows: Int64,
  riskLevel: RiskLevel,
  plans: Migrations,
});

const MAX_ITEMS = 10_000;

/** Once the reply is large, each further target gives only its most urgent advice. The totals cover all. */
export async function toCheckResults(reviews: AsyncIterable<TargetReview>): Promise<z.infer<typeof CheckResults>> {
  const results: z.infer<typeof CheckResults>["results"] = [];
  const plans: z.infer<typeof Migrations> = [];
  const risks = new Set<Risk>();
  let items = 0;
  let rows = 0;
  for await (const review of reviews) {
    const all = review.files.flatMap(({ advices }) => advices);
    const urgent = all.find(({ status }) => status === "ERROR") ?? all.find(({ status }) => status === "WARNING");
    const isFull = items > MAX_ITEMS;
    for (const { path, advices, affectedRows, risk } of review.files) {
      const shown = advices.filter((advice) => !isFull || advice === urgent);
      risks.add(risk);
      rows += affectedRows;
      if (isFull && shown.length === 0) continue;
      items += 1 + shown.length;
      results.push({
        file: path,
        target: review.target,
        advices: shown.map(toAdvice),
        affectedRows: toInt64(affectedRows),
        riskLevel: risk,
      });
    }
    addMigration(plans, review);
  }
  return { results, plans, affectedRows: toInt64(rows), riskLevel: highestRisk(risks) };
}

/** It is capped, as PostgreSQL's estimate for a join can be of any size. */
export const toInt64 = (amount: number): string => String(Math.min(Math.round(amount), Number.MAX_SAFE_INTEGER));
