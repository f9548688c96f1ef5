import { names } from "../../names.ts";
import type { Plan } from "../../store/plans.ts";
import type { RunWithStage } from "../../store/runs.ts";
import type { Task } from "../../store/tasks.ts";

type PlanRef = Pick<Plan, "projectId" | "id">;

const partsOf = (plan: PlanRef) => ({ project: plan.projectId, plan: plan.id });

export const planName = (plan: PlanRef): string => names.plan.format(partsOf(plan));
export const rolloutName = (plan: PlanRef): string => names.rollout.format(partsOf(plan));
export const stageName = (plan: PlanRef, stage: string): string => names.stage.format({ ...partsOf(plan), stage });
export const taskName = (plan: PlanRef, { stage, id }: Task): string =>
  names.task.format({ ...partsOf(plan), stage, task: id });

export const runName = ({ projectId, planId, stage, taskId, id }: RunWithStage): string =>
  names.taskRun.format({ project: projectId, plan: planId, stage, task: taskId, run: id });
