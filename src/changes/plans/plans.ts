import { firstDuplicate, present } from "../../lib/collections.ts";
import { found, invalid, notReady, RailyardError } from "../../lib/errors.ts";
import { listed, quoted } from "../../lib/words.ts";
import { databaseName, names, projectName } from "../../names.ts";
import { findPlan, findPlanByRequest, insertPlan, type Plan } from "../../store/plans.ts";
import type { PlanSpec } from "../../store/schema/rollouts.ts";
import { summarizeSheets } from "../../store/sheets.ts";
import type { Store } from "../../store/store.ts";
import { getActiveProject } from "../../workspace/inventory/projects.ts";
import { checkTargetCount, resolveTargets } from "../../workspace/inventory/targets.ts";
import { getRelease } from "../release/releases.ts";
import { hashOfSheet } from "../release/sheets.ts";
import { planName } from "./names.ts";

export type SpecInput = Omit<PlanSpec, "totalFiles">;

export interface PlanInput {
  projectId: string;
  requestId: string;
  title: string;
  description: string;
  specs: SpecInput[];
  creator: string;
}

/** What a task is made from. */
export interface PlannedTask {
  spec: PlanSpec;
  databaseId: number;
  stage: string;
}

/** The plan that `name` is, or lies under. */
export async function getPlan(store: Store, name: string): Promise<Plan> {
  const key = names.plan.within(name) ?? names.plan.parse(name);
  return found(await findPlan(store, key), names.plan.format(key));
}

export async function createPlan(store: Store, input: PlanInput): Promise<Plan> {
  const { projectId, requestId } = input;
  const earlier = requestId ? await findPlanByRequest(store, projectId, requestId) : undefined;
  if (earlier) return requireSameRequest(earlier, input);

  await getActiveProject(store, projectId);
  const duplicate = firstDuplicate(input.specs.map(({ id }) => id));
  if (duplicate !== undefined) throw invalid(`The spec ID ${quoted(duplicate)} is used twice. Give each spec its own.`);
  if (input.specs.length > 1 && input.specs.some(({ source }) => names.release.regex.test(source))) {
    throw invalid(
      "A plan with a release has just that one spec. Put all its targets there, and sheets in another plan.",
    );
  }
  const specs: PlanSpec[] = [];
  for (const spec of input.specs) specs.push({ ...spec, totalFiles: await countFiles(store, projectId, spec.source) });
  await plannedTasks(store, { projectId, specs });

  const plan = await insertPlan(store, { ...input, specs, requestId: requestId || null });
  return plan ?? requireSameRequest(present(await findPlanByRequest(store, projectId, requestId)), input);
}

/** A repeated request must have the same specs. Their IDs may differ, as a client may make new ones for each try. */
function requireSameRequest(plan: Plan, input: PlanInput): Plan {
  const contentOf = (specs: SpecInput[]): string =>
    JSON.stringify(specs.map(({ source, targets }) => [source, targets]));
  if (contentOf(plan.specs) === contentOf(input.specs)) return plan;
  throw new RailyardError(
    "already_exists",
    `The requestId ${quoted(input.requestId)} made ${planName(plan)}, which has other specs. Use a new requestId.`,
  );
}

async function countFiles(store: Store, projectId: string, source: string): Promise<number> {
  const key = names.release.within(source);
  if (!key) {
    const hash = hashOfSheet(projectId, source);
    found((await summarizeSheets(store, projectId, [hash])).get(hash), source);
    return 1;
  }
  if (key.project !== projectId)
    throw invalid(`${source} is not in ${projectName(projectId)}. Plan it in its own project.`);
  return (await getLiveRelease(store, source)).fileCount;
}

export async function getLiveRelease(store: Store, name: string): ReturnType<typeof getRelease> {
  const release = await getRelease(store, name);
  if (release.deleted)
    throw notReady(`${name} is deleted. Restore it with ReleaseService/UndeleteRelease, or make a new one.`);
  return release;
}

/** One task for each spec and each database that the spec's targets name at this moment. */
export async function plannedTasks(store: Store, plan: Pick<Plan, "projectId" | "specs">): Promise<PlannedTask[]> {
  const all: PlannedTask[] = [];
  for (const spec of plan.specs) {
    const databases = await resolveTargets(store, plan.projectId, spec.targets);
    const unplaced = databases.filter((database) => database.effectiveEnvironmentId === null);
    if (unplaced.length > 0) {
      throw notReady(
        `${listed(unplaced.map(databaseName))} has no environment, and so no stage. Give one to the database or its instance.`,
      );
    }
    for (const { id, effectiveEnvironmentId } of databases)
      all.push({ spec, databaseId: id, stage: present(effectiveEnvironmentId) });
    checkTargetCount(all.length);
  }
  return all;
}
