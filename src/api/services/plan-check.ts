import { z } from "zod";
import { getPlan } from "../../changes/plans/plans.ts";
import { pendingTargetsOf } from "../../changes/plans/stages.ts";
import { highestRisk } from "../../changes/review/findings/rulebook.ts";
import { checkTargets } from "../../changes/review/plan-checks.ts";
import { notReady, RailyardError } from "../../lib/errors.ts";
import { databaseName, environmentName, names } from "../../names.ts";
import { listPlanChecks, summarizeChecks } from "../../store/plan-checks.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { addMigration, adviceFields, Migrations, Position, RiskLevel, toAdvice, toInt64 } from "../messages/review.ts";
import { Int64, nameOf } from "../protocol/fields.ts";
import { byName, operation } from "../protocol/operation.ts";

/** A page starts after the database whose ID is in the token. */
const pageToken = () =>
  z
    .string()
    .regex(/^\d{0,15}$/, "pass the nextPageToken of the last reply")
    .default("");

const DATABASES_PER_PAGE = 50;

const Result = z.object({
  ...adviceFields,
  type: z.enum(["STATEMENT_ADVISE", "STATEMENT_SUMMARY_REPORT"]),
  target: z.string(),
  file: z.string(),
  sqlReviewReport: z.object({ startPosition: Position }).optional(),
  sqlSummaryReport: z.object({ affectedRows: Int64, riskLevel: RiskLevel }).optional(),
});

type Result = z.infer<typeof Result>;
type PlanCheck = Awaited<ReturnType<typeof listPlanChecks>>[number];

/** A summary of one database's check, followed by its advices. */
function toResults({ database, review, risk }: PlanCheck): Result[] {
  const target = databaseName(database);
  const affectedRows = toInt64(review.files.reduce((rows, file) => rows + file.affectedRows, 0));
  const results: Result[] = [
    {
      type: "STATEMENT_SUMMARY_REPORT",
      status: "SUCCESS",
      code: 0,
      title: "",
      content: "",
      file: "",
      target,
      sqlSummaryReport: { affectedRows, riskLevel: risk },
    },
  ];
  for (const { path: file, advices } of review.files)
    for (const advice of advices.map(toAdvice))
      results.push({ ...advice, type: "STATEMENT_ADVISE", target, file, sqlReviewReport: advice });
  return results;
}

export const planCheckOperations = {
  RunPlanChecks: operation({
    summary:
      "Checks a plan on the databases that it has yet to change, and returns when that is done. Repeat it while it gives a nextPageToken.",
    input: z.object({
      name: nameOf(names.plan),
      environment: nameOf(names.environment).optional().describe("Only this stage."),
      pageToken: pageToken(),
    }),
    output: z.object({ nextPageToken: z.string() }),
    permission: "bb.planCheckRuns.run",
    writes: true,
    resource: ({ name, environment }) =>
      environment ? `${name}/rollout/stages/${names.environment.parse(environment).environment}` : name,
    async handler({ name, environment, pageToken }, call) {
      const plan = await getPlan(call.store, name);
      await getActiveProject(call.store, plan.projectId);
      const chosen = (await pendingTargetsOf(call.store, plan)).filter(
        ({ stage }) => !environment || environmentName(stage) === environment,
      );
      if (chosen.length === 0 && !pageToken)
        throw notReady(
          `${name} has nothing left to change${environment ? ` in ${environment}` : ""}, and so nothing to check.`,
        );
      const remaining = chosen.filter(({ databaseId }) => databaseId > Number(pageToken));
      const [firstUnchecked] = await checkTargets(call, plan, remaining);
      return { nextPageToken: firstUnchecked ? String(firstUnchecked.databaseId - 1) : "" };
    },
  }),

  GetPlanCheckRun: operation({
    summary: `The latest check of a plan on each database, ${DATABASES_PER_PAGE} databases at a time.`,
    input: z.object({ name: nameOf(names.planCheckRun), pageToken: pageToken() }),
    output: z.object({
      name: z.string(),
      status: z.literal("DONE"),
      riskLevel: RiskLevel.describe("Over all pages."),
      results: z.array(Result).describe("Each database has a summary, followed by its advices."),
      plans: Migrations,
      nextPageToken: z.string(),
    }),
    permission: "bb.plans.get",
    writes: false,
    resource: byName,
    async handler({ name, pageToken }, { store }) {
      const { id } = await getPlan(store, name);
      const summaries = [...(await summarizeChecks(store, id)).values()];
      if (summaries.length === 0)
        throw new RailyardError("not_found", "The plan has not been checked. Call PlanService/RunPlanChecks.");
      const checks = await listPlanChecks(store, id, { after: Number(pageToken), limit: DATABASES_PER_PAGE });
      const plans: z.infer<typeof Migrations> = [];
      for (const { database, review } of checks) addMigration(plans, { ...review, target: databaseName(database) });
      const lastId = checks.at(-1)?.databaseId ?? Number.POSITIVE_INFINITY;
      return {
        name,
        status: "DONE" as const,
        results: checks.flatMap(toResults),
        plans,
        riskLevel: highestRisk(summaries.map(({ risk }) => risk)),
        nextPageToken: summaries.some(({ databaseId }) => databaseId > lastId) ? String(lastId) : "",
      };
    },
  }),
};
