import { z } from "zod";
import { getPlan } from "../../changes/plans/plans.ts";
import { pendingTargetsOf } from "../../changes/plans/stages.ts";
import { highestRisk } from "../../changes/review/findings/rulebook.ts";
import { checkTargets } from "../../changes/review/plan-checks.ts";
import { notReady, RailyardError } from "../../lib/errors.ts";
import { databaseName, environmentName, names } from "../../names.ts";
import { listPlanChecks, summarizeChecks } from "../../store/plan-checks.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { addPlan, adviceFields, Position, RiskLevel, SchemaPlans, toAdvice, toInt64 } from "../messages/review.ts";
import { Int64, nameOf } from "../protocol/fields.ts";
import { byName, operation } from "../protocol/operation.ts";

/** The ID of the last database that was dealt with. */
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
      const [next] = await checkTargets(
        call,
        plan,
        chosen.filter(({ databaseId }) => databaseId > Number(pageToken)),
      );
      return { nextPageToken: next ? String(next.databaseId - 1) : "" };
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
      plans: SchemaPlans,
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
      const plans: z.infer<typeof SchemaPlans> = [];
      const results = checks.flatMap(({ database, review, risk }): z.infer<typeof Result>[] => {
        const target = databaseName(database);
        addPlan(plans, { ...review, target });
        const affectedRows = toInt64(review.files.reduce((rows, file) => rows + file.affectedRows, 0));
        return [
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
          ...review.files.flatMap(({ path: file, advices }) =>
            advices.map(toAdvice).map((advice) => ({
              ...advice,
              type: "STATEMENT_ADVISE" as const,
              target,
              file,
              sqlReviewReport: advice,
            })),
          ),
        ];
      });
      const last = checks.at(-1)?.databaseId ?? Number.POSITIVE_INFINITY;
      return {
        ...{ name, status: "DONE" as const, results, plans },
        riskLevel: highestRisk(summaries.map(({ risk }) => risk)),
        nextPageToken: summaries.some(({ databaseId }) => databaseId > last) ? String(last) : "",
      };
    },
  }),
};
