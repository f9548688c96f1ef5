import { conditionLanguage } from "../../lib/cel.ts";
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
  /** With none, it always holds. */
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

export function checkApprovalRules(rules: ApprovalRule[]): void {
  for (const [index, { condition, template }] of rules.entries()) {
    if (condition?.expression) approvalConditions.check(condition.expression, `The condition of rule ${index + 1}`);
    // Such a rule would never hold, and so ask nobody.
    const [, level] =
      /\brisk\.level\s*[=!]=\s*["'](?!(?:LOW|MODERATE|HIGH)["'])([^"']*)/.exec(condition?.expression ?? "") ?? [];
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
  /** It asks for something at some risk. */
  isGated: boolean;
}

export const OWNER_FLOW: Flow = { title: "A project owner", roles: [PROJECT_OWNER] };
const EMPTY_FLOW: Flow = { title: "", roles: [] };

export async function readRequirements(
  store: Store,
  project: Pick<Project, "id"> & Partial<RolloutPolicy>,
  stages: string[],
): Promise<(stage: string) => Requirement> {
  const get = await readDocuments(store, [APPROVAL_RULES, ...new Set(stages.map(rolloutPolicyName))]);
  const known = new Map<string, Requirement>();

  function requirementOf(stage: string): Requirement {
    const policies = [project, get(rolloutPolicyName(stage))?.rolloutPolicy ?? {}] as Partial<RolloutPolicy>[];
    const fallback = policies.some((policy) => policy.requireIssueApproval) ? OWNER_FLOW : EMPTY_FLOW;
    const flows = RISKS.map((level): Flow => {
      const facts = { resource: { environment_id: stage, project_id: project.id }, risk: { level } };
      // A rule that cannot be evaluated holds if it asks for somebody.
      const rule = get(APPROVAL_RULES)?.find(
        ({ condition, template }) =>
          !condition?.expression ||
          (approvalConditions.evaluate(condition.expression, facts) ?? template.flow.roles.length > 0),
      );
      return rule ? { title: rule.template.title, roles: rule.template.flow.roles } : fallback;
    });
    const cleanCheck = policies.some((policy) => policy.requirePlanCheckNoError);
    return {
      needsCleanCheck: cleanCheck,
      flowAt: (risk) => flows[RISKS.indexOf(risk)] ?? OWNER_FLOW,
      isGated: cleanCheck || flows.some(({ roles }) => roles.length > 0),
    };
  }
  return (stage) => getOrCreate(known, stage, requirementOf);
}

/** The roles of `wanted` that `given` lacks. A role that stands twice takes two people. */
export function missingRoles(wanted: string[], given: string[]): string[] {
  const left = [...given];
  return wanted.filter((role) => left.splice(left.includes(role) ? left.indexOf(role) : left.length, 1).length === 0);
}

export const mergeFlows = (flows: string[][]): string[] =>
  flows.reduce((all, roles) => all.concat(missingRoles(roles, all)), []);
