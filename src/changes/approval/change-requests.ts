import type { Context } from "../../context.ts";
import { groupBy, present } from "../../lib/collections.ts";
import { invalid, notReady } from "../../lib/errors.ts";
import { names, projectName } from "../../names.ts";
import { findIssueOfPlan, type Issue, insertIssue } from "../../store/issues.ts";
import { summarizeChecks } from "../../store/plan-checks.ts";
import { findPlan, type Plan } from "../../store/plans.ts";
import type { ApprovalRequest } from "../../store/schema/issues.ts";
import { lockKey, type Store } from "../../store/store.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { planName } from "../plans/names.ts";
import { getPlan } from "../plans/plans.ts";
import { pendingTargetsOf, stageOrder } from "../plans/stages.ts";
import { getRelease } from "../release/releases.ts";
import { requireChecked } from "../review/plan-checks.ts";
import { type Flow, mergeFlows, OWNER_FLOW, type Requirement, readRequirements } from "./requirements.ts";

export const planOf = async (store: Store, { projectId, planId }: Issue): Promise<Plan> =>
  present(await findPlan(store, { project: projectId, plan: String(planId) }));

/** The databases that a plan has yet to change, what their checks found, and who must therefore approve. */
export async function toApprovalRequest(
  context: Context,
  plan: Plan,
  needsPerson: true | undefined,
): Promise<ApprovalRequest> {
  const { store } = context;
  const project = await getActiveProject(store, plan.projectId);
  const pendingTargets = await pendingTargetsOf(store, plan);
  if (pendingTargets.length === 0)
    throw notReady(`${planName(plan)} has been rolled out, so there is nothing to approve.`);
  await requireChecked(context, plan, pendingTargets);
  const checks = await summarizeChecks(store, plan.id);
  const targets = pendingTargets.map(({ databaseId, stage }) => {
    const { risk, planDigest } = present(checks.get(databaseId));
    return { databaseId, stage, risk, planDigest };
  });

  const stageIds = targets.map(({ stage }) => stage);
  const requirementOf = await readRequirements(store, project, stageIds);
  const positionOf = await stageOrder(store);
  const stages = [...groupBy(targets, ({ stage }) => stage)]
    .map(([stage, targetsOfStage]) => {
      const flows = flowsFor(requirementOf(stage), targetsOfStage, needsPerson);
      return { stage, roles: mergeFlows(flows.map(({ roles }) => roles)), titles: flows.map(({ title }) => title) };
    })
    .sort((a, b) => positionOf(a.stage) - positionOf(b.stage));
  const rulesAskNobody = targets.every(({ stage, risk }) => requirementOf(stage).flowAt(risk).roles.length === 0);
  return {
    targets,
    needsPerson,
    authorMayApprove: needsPerson && rulesAskNobody,
    flow: mergeFlows(stages.map(({ roles }) => roles)),
    stages: stages.map(({ stage, roles }) => ({ stage, roles })),
    title: [...new Set(stages.flatMap(({ titles }) => titles))].filter(Boolean).join("; "),
  };
}

/** The flows that one stage asks for, at the risks that its targets have. An agent's proposal needs at least an owner. */
function flowsFor(
  requirement: Requirement,
  targets: ApprovalRequest["targets"],
  needsPerson: true | undefined,
): Flow[] {
  const risks = [...new Set(targets.map(({ risk }) => risk))];
  const flows = risks.map(requirement.flowAt).filter(({ roles }) => roles.length > 0);
  return flows.length === 0 && needsPerson ? [OWNER_FLOW] : flows;
}

/** A plan has one issue. Asking for a second gives the first, so that the call can be repeated. */
export async function requestChange(
  context: Context,
  caller: Caller,
  projectId: string,
  request: Pick<Issue, "title" | "description"> & { plan: string },
): Promise<Issue> {
  const { store } = context;
  if (names.plan.parse(request.plan).project !== projectId)
    throw invalid(`${request.plan} is not in ${projectName(projectId)}. Make the issue in the plan's own project.`);
  const plan = await getPlan(store, request.plan);
  const earlier = await findIssueOfPlan(store, plan.id);
  if (earlier) return earlier;
  const change = await toApprovalRequest(context, plan, caller.agent && true);
  return store.transaction(async (transaction) => {
    await lockKey(transaction, "issue", request.plan);
    const concurrent = await findIssueOfPlan(transaction, plan.id);
    if (concurrent) return concurrent;
    return insertIssue(transaction, {
      projectId,
      planId: plan.id,
      change,
      type: "DATABASE_CHANGE",
      status: "OPEN",
      creator: caller.name,
      title: request.title || plan.title || planName(plan),
      description: request.description,
    });
  });
}

/** Who made the plan, and who made its release. */
export async function authorsOf(store: Store, issue: Issue): Promise<string[]> {
  const plan = await planOf(store, issue);
  const release = plan.specs.find(({ source }) => names.release.regex.test(source));
  return [plan.creator, ...(release ? [(await getRelease(store, release.source)).creator] : [])];
}
