import { allPages, type ServerConnection } from "../connection/connect.ts";
import { printFindings, printMigration } from "../output/check-results.ts";
import { toFindings } from "../output/findings.ts";

/** The server checks some of the databases in each call, so it is called until none is left. */
export async function runChecks(
  { call }: ServerConnection,
  request: { name: string; environment?: string },
): Promise<void> {
  let pageToken = "";
  do {
    const reply = await call("PlanService/RunPlanChecks", { ...request, pageToken });
    pageToken = reply.nextPageToken;
  } while (pageToken);
}

/** Prints what the latest checks of a plan found, on the `targets` or on all. */
export async function showChecks(
  { call }: ServerConnection,
  plan: string,
  targets?: ReadonlySet<string>,
): Promise<void> {
  const isShown = (target: string): boolean => targets?.has(target) ?? true;
  const results = await allPages(async ({ pageToken }) => {
    const page = await call("PlanService/GetPlanCheckRun", { name: `${plan}/planCheckRun`, pageToken });
    for (const migration of page.plans) {
      const shownTargets = migration.targets.filter(isShown);
      if (shownTargets.length > 0) printMigration({ ...migration, targets: shownTargets });
    }
    return [page.results, page.nextPageToken];
  });
  const advices: Parameters<typeof toFindings>[0] = [];
  for (const { target, file, sqlReviewReport, ...advice } of results)
    if (sqlReviewReport && isShown(target))
      advices.push({ target, file, advices: [{ ...advice, ...sqlReviewReport }] });
  printFindings(toFindings(advices));
}
