import { z } from "zod";
import { APPROVAL_STATUSES, approvalStatusOf, issueName } from "../../changes/approval/issues.ts";
import { planName } from "../../changes/plans/names.ts";
import { createPlan, getPlan } from "../../changes/plans/plans.ts";
import { present } from "../../lib/collections.ts";
import { LIMITS } from "../../lib/limits.ts";
import { names } from "../../names.ts";
import { findIssueOfPlan, type Issue, issuesOfPlans } from "../../store/issues.ts";
import { listPlans, type Plan as StoredPlan, updatePlan } from "../../store/plans.ts";
import type { PlanSpec } from "../../store/schema/rollouts.ts";
import type { Store } from "../../store/store.ts";
import { getProject } from "../../workspace/inventory/projects.ts";
import { sourceFields, toSource } from "../messages/task-source.ts";
import {
  flag,
  nameInput,
  nameOf,
  paging,
  pickByMask,
  requestId,
  State,
  Timestamp,
  text,
  unsupported,
  updateMask,
} from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";
import { planCheckOperations } from "./plan-check.ts";

const SpecInput = z.object({
  id: z.string().min(1).max(100),
  changeDatabaseConfig: z
    .object({
      targets: z
        .array(nameOf(names.database, names.group))
        .min(1, "name a database or a group")
        .max(LIMITS.databasesPerRollout),
      release: nameOf(names.release).optional(),
      sheet: nameOf(names.sheet).optional(),
      allowOutOfOrder: flag().describe("Apply versions below the highest one that a database has."),
      allowDestructive: flag().describe("Run a declarative plan that loses data."),
      enablePriorBackup: unsupported("Take the backup yourself"),
    })
    .refine(({ release, sheet }) => !release !== !sheet, "give either a release or a sheet"),
});

function toStoredSpec({ id, changeDatabaseConfig }: z.output<typeof SpecInput>): Omit<PlanSpec, "totalFiles"> {
  const { targets, release, sheet, allowOutOfOrder, allowDestructive } = changeDatabaseConfig;
  return { id, targets, source: present(release ?? sheet), allowOutOfOrder, allowDestructive };
}

const Plan = z
  .object({
    name: z.string(),
    state: State,
    title: z.string(),
    description: z.string(),
    specs: z.array(
      z.object({
        id: z.string(),
        changeDatabaseConfig: z.object({
          targets: z.array(z.string()),
          ...sourceFields,
          allowOutOfOrder: z.boolean(),
          allowDestructive: z.boolean(),
        }),
      }),
    ),
    hasRollout: z.boolean(),
    issue: z.string(),
    approvalStatus: z.enum(APPROVAL_STATUSES).optional(),
    creator: z.string(),
    createTime: Timestamp,
  })
  .meta({ id: "Plan" });

const toPlan = (plan: StoredPlan, issue?: Issue): z.infer<typeof Plan> => ({
  ...plan,
  name: planName(plan),
  state: "ACTIVE",
  specs: plan.specs.map(({ id, source, ...config }) => ({
    id,
    changeDatabaseConfig: { ...config, ...toSource(source) },
  })),
  hasRollout: plan.rolloutCreatedAt !== null,
  issue: issue ? issueName(issue) : "",
  approvalStatus: issue && approvalStatusOf(issue),
  createTime: plan.createdAt.toISOString(),
});

const toPlanWithIssue = async (store: Store, plan: StoredPlan): Promise<z.infer<typeof Plan>> =>
  toPlan(plan, await findIssueOfPlan(store, plan.id));

const titleAndDescription = { title: text(500), description: text(10_000) };

export const PlanService = {
  CreatePlan: operation({
    summary: "Says which databases get a release, or which get which sheet. Nothing runs yet.",
    input: z.object({
      parent: nameOf(names.project),
      plan: z.object({ ...titleAndDescription, specs: z.array(SpecInput).min(1).max(100) }),
      requestId: requestId(),
    }),
    output: Plan,
    permission: "bb.plans.create",
    writes: true,
    resource: byParent,
    async handler({ parent, plan, requestId }, { store, caller }) {
      const specs = plan.specs.map(toStoredSpec);
      const projectId = names.project.parse(parent).project;
      return toPlan(await createPlan(store, { ...plan, specs, projectId, requestId, creator: caller.name }));
    },
  }),

  GetPlan: operation({
    summary: "One plan.",
    input: nameInput(names.plan),
    output: Plan,
    permission: "bb.plans.get",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => toPlanWithIssue(store, await getPlan(store, name)),
  }),

  ListPlans: operation({
    summary: "A project's plans, newest first. Filter on title, creator, create_time and has_rollout.",
    input: z.object({ parent: nameOf(names.project), ...paging() }),
    output: z.object({ plans: z.array(Plan), nextPageToken: z.string() }),
    permission: "bb.plans.get",
    writes: false,
    resource: byParent,
    async handler(request, { store }) {
      const project = await getProject(store, names.project.parse(request.parent).project);
      const { rows, nextPageToken } = await listPlans(store, { projectId: project.id }, request);
      const planIds = rows.map(({ id }) => id);
      const issues = await issuesOfPlans(store, planIds);
      const issueOf = (plan: StoredPlan): Issue | undefined => issues.find(({ planId }) => planId === plan.id);
      return { plans: rows.map((plan) => toPlan(plan, issueOf(plan))), nextPageToken };
    },
  }),

  UpdatePlan: operation({
    summary: "Changes a plan's title or description. What it does is fixed.",
    input: z.object({
      plan: z.object({ name: nameOf(names.plan), ...titleAndDescription }),
      updateMask: updateMask("title", "description"),
    }),
    output: Plan,
    permission: "bb.plans.update",
    writes: true,
    resource: ({ plan }) => plan.name,
    async handler({ plan, updateMask }, { store }) {
      const { id } = await getPlan(store, plan.name);
      return toPlanWithIssue(store, present(await updatePlan(store, id, pickByMask(plan, updateMask))));
    },
  }),

  ...planCheckOperations,
};
