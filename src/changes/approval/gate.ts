import { quoted } from "../../lib/words.ts";
import { environmentName } from "../../names.ts";
import { findIssueOfPlan, type Issue } from "../../store/issues.ts";
import type { CheckSummary } from "../../store/plan-checks.ts";
import type { Plan } from "../../store/plans.ts";
import type { ApprovalRequest } from "../../store/schema/issues.ts";
import type { RunOptions } from "../../store/schema/rollouts.ts";
import type { Store } from "../../store/store.ts";
import { getProject } from "../../workspace/inventory/projects.ts";
import { RISKS } from "../review/findings/rulebook.ts";
import { approvalStatusOf, issueName } from "./issues.ts";
import { missingRoles, type Requirement, readRequirements } from "./requirements.ts";

/** In the order in which they are overcome. */
export const OBSTACLES = [
  "REJECTED",
  "NEEDS_CHECK",
  "CHECK_FAILED",
  "NEEDS_ISSUE",
  "OUTDATED",
  "NEEDS_APPROVAL",
  "NOT_AS_APPROVED",
] as const;

export interface Obstacle {
  state: (typeof OBSTACLES)[number];
  reason: string;
}

export interface GatedTask {
  databaseId: number;
  /** The database's name. */
  target: string;
  check: CheckSummary | undefined;
  /** As they were given when the task was started. */
  options?: RunOptions;
}

/** What stands before one stage of one plan. */
export class Gate {
  readonly issue: Issue | undefined;
  readonly #plan: Plan;
  readonly #stage: string;
  readonly #requirement: Requirement;
  /** The roles that the issue has asked on this stage's behalf. They count even if the rules have become milder. */
  readonly #asked: string[];

  private constructor(plan: Plan, stage: string, requirement: Requirement, issue: Issue | undefined) {
    this.issue = issue;
    this.#plan = plan;
    this.#stage = stage;
    this.#requirement = requirement;
    this.#asked = issue?.change?.stages.find((one) => one.stage === stage)?.roles ?? [];
  }

  static async before(store: Store, plan: Plan, stage: string): Promise<Gate> {
    const requirementOf = await readRequirements(store, await getProject(store, plan.projectId), [stage]);
    return new Gate(plan, stage, requirementOf(stage), await findIssueOfPlan(store, plan.id));
  }

  /** Whatever is asked for is judged on a check. */
  get needsCheck(): boolean {
    return this.#requirement.isGated || this.#asked.length > 0 || this.issue?.change?.needsPerson === true;
  }

  /** The first thing to be done before all of these may run. */
  obstacleTo(passages: GatedTask[]): Obstacle | undefined {
    const approved = new Map(this.issue?.change?.targets.map((target) => [target.databaseId, target]));
    const obstacles = passages.flatMap((passage) => this.#judge(passage, approved.get(passage.databaseId)) ?? []);
    const [first] = obstacles.sort((a, b) => OBSTACLES.indexOf(a.state) - OBSTACLES.indexOf(b.state));
    return first && { ...first, reason: `${environmentName(this.#stage)} ${first.reason}` };
  }

  #judge(
    { target, check, options }: GatedTask,
    seen: ApprovalRequest["targets"][number] | undefined,
  ): Obstacle | undefined {
    const { issue } = this;
    const name = issue ? issueName(issue) : "";
    const closed = (state: Obstacle["state"], reason: string): Obstacle => ({ state, reason });
    if (issue?.status === "CANCELED")
      return closed("REJECTED", `is closed, as ${name} is canceled. Reopen it, or make a new plan.`);
    if (issue && approvalStatusOf(issue) === "REJECTED") {
      const { principal, comment } = issue.decisions.at(-1) ?? {};
      return closed(
        "REJECTED",
        `is closed, as ${principal} rejected ${name}${comment ? ` with ${quoted(comment)}` : ""}. Make a new plan, or ask again with IssueService/RequestIssue.`,
      );
    }
    if (!this.needsCheck) return undefined;
    if (!check) return closed("NEEDS_CHECK", `needs a check of ${target}. Call PlanService/RunPlanChecks.`);
    if (check.error && this.#requirement.needsCleanCheck)
      return closed(
        "CHECK_FAILED",
        `needs a check without errors. Correct this, or check again with PlanService/RunPlanChecks. On ${target}:\n${check.error}`,
      );

    const { roles } = this.#requirement.flowAt(check.risk);
    if (roles.length + this.#asked.length === 0 && !issue?.change?.needsPerson) return undefined;
    if (!issue?.change)
      return closed(
        "NEEDS_ISSUE",
        `needs the approval of ${roles.join(" and ")}. Ask for it with IssueService/CreateIssue.`,
      );
    const change = this.#whatChanged({ target, check, seen, roles });
    if (change)
      return closed(
        "OUTDATED",
        `needs a new approval: since ${name} was requested, ${change}. Ask again with IssueService/RequestIssue.`,
      );
    const missing = missingRoles(this.#asked, issue.change.flow.slice(0, issue.decisions.length));
    if (missing.length > 0) return closed("NEEDS_APPROVAL", `waits for ${missing.join(" and ")} to approve ${name}.`);

    const added = (["allowOutOfOrder", "allowDestructive"] as const).find(
      (option) => options?.[option] && !this.#plan.specs.every((spec) => spec[option]),
    );
    return (
      added && closed("NOT_AS_APPROVED", `was approved without ${added}. Leave it out, or make a new plan that has it.`)
    );
  }

  #whatChanged({
    target,
    check,
    seen,
    roles,
  }: {
    target: string;
    check: CheckSummary;
    seen: ApprovalRequest["targets"][number] | undefined;
    roles: string[];
  }): string | undefined {
    if (seen?.stage !== this.#stage) return `${target} has joined the stage`;
    if (RISKS.indexOf(check.risk) > RISKS.indexOf(seen.risk))
      return `the risk on ${target} has risen from ${seen.risk} to ${check.risk}`;
    if (check.planDigest && check.planDigest !== seen.planDigest)
      return `the statements that ${target} needs have changed`;
    const isStricter =
      missingRoles(roles, this.#asked).length > 0 || (roles.length > 0 && this.issue?.change?.authorMayApprove);
    return isStricter ? "the rules have come to ask for other roles" : undefined;
  }
}
