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

type CheckedTask = GatedTask & { check: CheckSummary };

/** A target as it was when the approval was requested. */
type RequestedTarget = ApprovalRequest["targets"][number];

/** A run may use these only if the approved plan has them. */
const APPROVED_OPTIONS = ["allowOutOfOrder", "allowDestructive"] as const;

const obstacle = (state: Obstacle["state"], reason: string): Obstacle => ({ state, reason });

/** The checks and approvals that one stage of one plan must have before its tasks may run. */
export class Gate {
  readonly issue: Issue | undefined;
  readonly #plan: Plan;
  readonly #stage: string;
  readonly #requirement: Requirement;
  /** The roles whose approval the issue has requested for this stage. They count even if the rules have become milder. */
  readonly #requestedRoles: string[];

  private constructor(plan: Plan, stage: string, requirement: Requirement, issue: Issue | undefined) {
    this.issue = issue;
    this.#plan = plan;
    this.#stage = stage;
    this.#requirement = requirement;
    this.#requestedRoles = issue?.change?.stages.find((requested) => requested.stage === stage)?.roles ?? [];
  }

  static async before(store: Store, plan: Plan, stage: string): Promise<Gate> {
    const requirementOf = await readRequirements(store, await getProject(store, plan.projectId), [stage]);
    return new Gate(plan, stage, requirementOf(stage), await findIssueOfPlan(store, plan.id));
  }

  /** An approval needs a check too, as the check's risk decides who must give it. */
  get needsCheck(): boolean {
    return this.#requirement.isGated || this.#requestedRoles.length > 0 || this.issue?.change?.needsPerson === true;
  }

  /** The first thing to be done before all of these may run. */
  obstacleTo(tasks: GatedTask[]): Obstacle | undefined {
    const requested = new Map(this.issue?.change?.targets.map((target) => [target.databaseId, target]));
    const obstacles = tasks
      .map((task) => this.#obstacleTo(task, requested.get(task.databaseId)))
      .filter((found) => found !== undefined);
    const [first] = obstacles.sort((a, b) => OBSTACLES.indexOf(a.state) - OBSTACLES.indexOf(b.state));
    return first && { ...first, reason: `${environmentName(this.#stage)} ${first.reason}` };
  }

  #obstacleTo(task: GatedTask, requested: RequestedTarget | undefined): Obstacle | undefined {
    const rejection = this.#rejection();
    if (rejection) return rejection;
    if (!this.needsCheck) return undefined;
    const { target, check } = task;
    if (!check) return obstacle("NEEDS_CHECK", `needs a check of ${target}. Call PlanService/RunPlanChecks.`);
    if (check.error && this.#requirement.needsCleanCheck) {
      return obstacle(
        "CHECK_FAILED",
        `needs a check without errors. Correct this, or check again with PlanService/RunPlanChecks. On ${target}:\n${check.error}`,
      );
    }
    return this.#missingApproval({ ...task, check }, requested);
  }

  #rejection(): Obstacle | undefined {
    const { issue } = this;
    if (!issue) return undefined;
    const name = issueName(issue);
    if (issue.status === "CANCELED")
      return obstacle("REJECTED", `is closed, as ${name} is canceled. Reopen it, or make a new plan.`);
    if (approvalStatusOf(issue) !== "REJECTED") return undefined;
    const { principal, comment } = issue.decisions.at(-1) ?? {};
    return obstacle(
      "REJECTED",
      `is closed, as ${principal} rejected ${name}${comment ? ` with ${quoted(comment)}` : ""}. Make a new plan, or ask again with IssueService/RequestIssue.`,
    );
  }

  #missingApproval(task: CheckedTask, requested: RequestedTarget | undefined): Obstacle | undefined {
    const { issue } = this;
    const { roles } = this.#requirement.flowAt(task.check.risk);
    const needsApproval = roles.length > 0 || this.#requestedRoles.length > 0 || issue?.change?.needsPerson;
    if (!needsApproval) return undefined;
    if (!issue?.change)
      return obstacle(
        "NEEDS_ISSUE",
        `needs the approval of ${roles.join(" and ")}. Ask for it with IssueService/CreateIssue.`,
      );

    const name = issueName(issue);
    const whyOutdated = this.#whyOutdated(task, requested, roles);
    if (whyOutdated) {
      return obstacle(
        "OUTDATED",
        `needs a new approval: since ${name} was requested, ${whyOutdated}. Ask again with IssueService/RequestIssue.`,
      );
    }
    const approvedRoles = issue.change.flow.slice(0, issue.decisions.length);
    const missing = missingRoles(this.#requestedRoles, approvedRoles);
    if (missing.length > 0) return obstacle("NEEDS_APPROVAL", `waits for ${missing.join(" and ")} to approve ${name}.`);

    const unapproved = APPROVED_OPTIONS.find(
      (option) => task.options?.[option] && !this.#plan.specs.every((spec) => spec[option]),
    );
    if (!unapproved) return undefined;
    return obstacle(
      "NOT_AS_APPROVED",
      `was approved without ${unapproved}. Leave it out, or make a new plan that has it.`,
    );
  }

  /** What has changed since the approval was requested, if anything that matters has. */
  #whyOutdated(
    { target, check }: CheckedTask,
    requested: RequestedTarget | undefined,
    roles: string[],
  ): string | undefined {
    if (requested?.stage !== this.#stage) return `${target} has joined the stage`;
    if (RISKS.indexOf(check.risk) > RISKS.indexOf(requested.risk))
      return `the risk on ${target} has risen from ${requested.risk} to ${check.risk}`;
    if (check.planDigest && check.planDigest !== requested.planDigest)
      return `the statements that ${target} needs have changed`;
    const asksForOtherRoles = missingRoles(roles, this.#requestedRoles).length > 0;
    const excludesAuthorNow = roles.length > 0 && this.issue?.change?.authorMayApprove;
    return asksForOtherRoles || excludesAuthorNow ? "the rules have come to ask for other roles" : undefined;
  }
}
