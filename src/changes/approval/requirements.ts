import { conditionLanguage, type Facts } from "../../lib/cel.ts";
import { getOrCreate } from "../../lib/collections.ts";
import { invalid } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import { environmentName } from "../../names.ts";
import { type DocumentName, readDocuments } from "../../store/documents.ts";
import type { Project } from "../../store/projects.ts";
import type { Risk } from "../../store/schema/review.ts";
import type { Store } from "../../store/store.ts";
import { PROJECT_OWNER, ROLES } from "../../workspace/access/roles.ts";
import { RISKS } from "../review/findings/rulebook.ts";

export interface RolloutPolicy {
  requirePlanCheckNoError: boolean;
  requireIssueApproval: boolean;
}

export interface ApprovalRule {
  source: "CHANGE_DATABASE";
  /** A rule with no condition always applies. */
  condition?: { expression: string };
  template: { title: string; description: string; flow: { roles: string[] } };
}

export const APPROVAL_RULES: DocumentName<ApprovalRule[]> = "settings/WORKSPACE_APPROVAL";

const rolloutPolicyName = (stage: string): DocumentName<{ rolloutPolicy?: RolloutPolicy }> =>
  `${environmentName(stage)}/policies/rollout_policy`;

const approvalConditions = conditionLanguage({
  resource: { environment_id: "string", project_id: "string" },
  risk: { level: "string" },
});

const UNKNOWN_RISK_LEVEL = /\brisk\.level\s*[=!]=\s*["'](?!(?:LOW|MODERATE|HIGH)["'])([^"']*)/;

export function checkApprovalRules(rules: ApprovalRule[]): void {
  for (const [index, { condition, template }] of rules.entries()) {
    if (condition?.expression) approvalConditions.check(condition.expression, `The condition of rule ${index + 1}`);
    // A rule with a misspelt level would never apply, and so would ask nobody.
    const level = UNKNOWN_RISK_LEVEL.exec(condition?.expression ?? "")?.[1];
    if (level !== undefined)
      throw invalid(`Rule ${index + 1}: ${quoted(level)} is no risk level. Use ${RISKS.join(", ")}.`);
    const unknown = template.flow.roles.find((role) => !ROLES.has(role));
    if (unknown !== undefined)
      throw invalid(`Rule ${index + 1}: there is no role ${quoted(unknown)}. RoleService/ListRoles lists them.`);
  }
}

export interface Flow {
  title: string;
  roles: string[];
}

/** What a stage of one project asks of a task. */
export interface Requirement {
  needsCleanCheck: boolean;
  flowAt(risk: Risk): Flow;
  /** It asks for a clean check, or for an approval at some level of risk. */
  isGated: boolean;
}

export const OWNER_FLOW: Flow = { title: "A project owner", roles: [PROJECT_OWNER] };
const EMPTY_FLOW: Flow = { title: "", roles: [] };

export async function readRequirements(
  store: Store,
  project: Pick<Project, "id"> & Partial<RolloutPolicy>,
  stages: string[],
): Promise<(stage: string) => Requirement> {
  const documentOf = await readDocuments(store, [APPROVAL_RULES, ...new Set(stages.map(rolloutPolicyName))]);
  const rules = documentOf(APPROVAL_RULES) ?? [];
  const requirements = new Map<string, Requirement>();

  function requirementOf(stage: string): Requirement {
    const policies: Partial<RolloutPolicy>[] = [project, documentOf(rolloutPolicyName(stage))?.rolloutPolicy ?? {}];
    const fallback = policies.some((policy) => policy.requireIssueApproval) ? OWNER_FLOW : EMPTY_FLOW;
    const flows = RISKS.map((level): Flow => {
      const facts = { resource: { environment_id: stage, project_id: project.id }, risk: { level } };
      const template = rules.find((rule) => applies(rule, facts))?.template;
      return template ? { title: template.title, roles: template.flow.roles } : fallback;
    });
    const needsCleanCheck = policies.some((policy) => policy.requirePlanCheckNoError);
    return {
      needsCleanCheck,
      flowAt: (risk) => flows[RISKS.indexOf(risk)] ?? OWNER_FLOW,
      isGated: needsCleanCheck || flows.some(({ roles }) => roles.length > 0),
    };
  }
  return (stage) => getOrCreate(requirements, stage, requirementOf);
}

function applies({ condition, template }: ApprovalRule, facts: Facts): boolean {
  if (!condition?.expression) return true;
  // If the condition cannot be evaluated, the stricter answer is taken.
  const asksForSomebody = template.flow.roles.length > 0;
  return approvalConditions.evaluate(condition.expression, facts) ?? asksForSomebody;
}

/** The roles of `wanted` that `given` lacks. A role that is wanted twice must be given twice, as it takes two people. */
export function missingRoles(wanted: string[], given: string[]): string[] {
  const unused = [...given];
  const missing: string[] = [];
  for (const role of wanted) {
    const index = unused.indexOf(role);
    if (index < 0) missing.push(role);
    else unused.splice(index, 1);
  }
  return missing;
}

/** The shortest list of roles that satisfies each of the flows. */
export function mergeFlows(flows: string[][]): string[] {
  const merged: string[] = [];
  for (const roles of flows) merged.push(...missingRoles(roles, merged));
  return merged;
}
