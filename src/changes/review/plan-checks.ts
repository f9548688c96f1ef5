import type { Context } from "../../context.ts";
import { notReady } from "../../lib/errors.ts";
import { count } from "../../lib/words.ts";
import type { Connection } from "../../postgres/connection.ts";
import { type CheckSummary, summarizeChecks, writePlanCheck } from "../../store/plan-checks.ts";
import type { Plan } from "../../store/plans.ts";
import type { Review } from "../../store/schema/review.ts";
import { describeFailure } from "../migrate/failure/run-failure.ts";
import { readTaskContent } from "../plans/content.ts";
import type { PendingTarget } from "../plans/stages.ts";
import { createReviewer, type Proposal, type Reviewer, riskOf } from "./review.ts";

/** A call starts on no further database after this long, so that it ends before its client gives up. */
const CALL_BUDGET_MS = 20_000;

function firstError({ files }: Review): string {
  for (const { path, advices } of files) {
    const error = advices.find(({ status }) => status === "ERROR");
    if (error) return describeFailure({ path, line: error.line, message: error.content });
  }
  return "";
}

/** Checks a plan on one database, and stores the result. Several sheets for that database are checked together, in order. */
export async function checkTarget(
  { store }: Context,
  plan: Plan,
  { databaseId, tasks }: PendingTarget,
  { reviewer, connection }: { reviewer: Reviewer; connection?: Connection },
): Promise<CheckSummary> {
  const specs = plan.specs.filter(({ id }) => tasks.some(({ specId }) => specId === id));
  const proposal: Proposal = {
    type: "VERSIONED",
    changes: [],
    allowOutOfOrder: specs.every((spec) => spec.allowOutOfOrder),
    allowDestructive: specs.every((spec) => spec.allowDestructive),
  };
  for (const task of tasks) {
    const { release, changes } = await readTaskContent(store, plan.projectId, task);
    proposal.type = release?.type ?? proposal.type;
    proposal.changes.push(...changes);
  }
  const review = await reviewer(databaseId, proposal, connection);
  const summary = {
    databaseId,
    risk: riskOf(review),
    error: firstError(review),
    planDigest: review.plan?.digest ?? "",
  };
  // A release can have thousands of files with nothing to say.
  const files = review.files.filter(({ advices, affectedRows }) => advices.length > 0 || affectedRows > 0);
  await writePlanCheck(store, { ...summary, planId: plan.id, review: { ...review, files } });
  return summary;
}

/** Checks as many as there is time for, and returns the rest. */
export async function checkTargets(context: Context, plan: Plan, targets: PendingTarget[]): Promise<PendingTarget[]> {
  if (targets.length === 0) return [];
  const reviewer = await createReviewer(context, plan.projectId);
  const deadline = Date.now() + CALL_BUDGET_MS;
  for (const [index, target] of targets.entries()) {
    if (index > 0 && Date.now() > deadline) return targets.slice(index);
    await checkTarget(context, plan, target, { reviewer });
  }
  return [];
}

/** Makes sure that each of these has been checked at some time. */
export async function requireChecked(context: Context, plan: Plan, targets: PendingTarget[]): Promise<void> {
  if (targets.length === 0) return;
  const checks = await summarizeChecks(context.store, plan.id);
  const unchecked = await checkTargets(
    context,
    plan,
    targets.filter(({ databaseId }) => !checks.has(databaseId)),
  );
  if (unchecked.length > 0)
    throw notReady(
      `${count(unchecked.length, "database is", "databases are")} not checked yet. Call this again, or PlanService/RunPlanChecks.`,
    );
}
