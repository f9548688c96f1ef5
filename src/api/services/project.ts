import { z } from "zod";
import { wakeNextRunners } from "../../changes/rollout/runner/wake.ts";
import { found } from "../../lib/errors.ts";
import { instanceName, names, projectName, WORKSPACE } from "../../names.ts";
import {
  listProjects,
  type ProjectUpdate,
  type Project as StoredProject,
  updateProject,
} from "../../store/projects.ts";
import { requirePermission } from "../../workspace/access/caller.ts";
import { projectsWith } from "../../workspace/access/scope.ts";
import { getInstance } from "../../workspace/inventory/instances.ts";
import { createProject, deleteProject, getProject } from "../../workspace/inventory/projects.ts";
import {
  chosenId,
  Duration,
  durationInput,
  Empty,
  flag,
  Labels,
  labels,
  nameInput,
  nameOf,
  paging,
  pickByMask,
  State,
  text,
  toDuration,
  toState,
  unsupported,
  updateMask,
} from "../protocol/fields.ts";
import { byName, type Call, operation } from "../protocol/operation.ts";
import { iamOperations } from "./iam.ts";

const Project = z
  .object({
    name: z.string(),
    title: z.string(),
    state: State,
    labels: Labels,
    parallelTasksPerRollout: z.int(),
    lockTimeout: Duration,
    lockRetryTimeout: Duration,
    scratchInstance: z.string(),
    allowSelfApproval: z.boolean(),
    requireIssueApproval: z.boolean(),
    requirePlanCheckNoError: z.boolean(),
  })
  .meta({ id: "Project" });

const DEFAULT_PARALLEL_TASKS = 10;

const settings = {
  title: text(),
  labels: labels(),
  parallelTasksPerRollout: z
    .int()
    .min(0)
    .max(200)
    .default(0)
    .describe("How many of the project's tasks run at once. 0 means 10."),
  lockTimeout: durationInput(10, 600_000)
    .prefault("2s")
    .describe("How long a statement waits for a lock before it lets others pass."),
  lockRetryTimeout: durationInput(0, 600_000).prefault("60s").describe("How long such a statement is tried again."),
  scratchInstance: text().describe("Where plans are proven. By default, on each database's own instance."),
  allowSelfApproval: flag().describe("An approver may approve a request that they made, or that is for them."),
  postgresDatabaseTenantMode: unsupported(
    "Start each file with SET ROLE, or give the data source the options -c role=...",
  ),
  requireIssueApproval: flag().describe("Every stage needs an approval: an owner's, unless a rule says whose."),
  requirePlanCheckNoError: flag().describe("Every stage needs a check without errors."),
  enforceSqlReview: unsupported("Set requirePlanCheckNoError"),
};

async function toChanges(
  input: Partial<z.output<z.ZodObject<typeof settings>>>,
  { store, caller }: Pick<Call, "store" | "caller">,
): Promise<ProjectUpdate> {
  const { scratchInstance } = input;
  // Naming an instance lends its credentials to the project's members.
  if (scratchInstance) requirePermission(caller, "bb.instances.update", {}, scratchInstance);
  const scratch = scratchInstance
    ? await getInstance(store, names.instance.parse(scratchInstance).instance)
    : undefined;
  return {
    title: input.title,
    labels: input.labels,
    parallelTasks: input.parallelTasksPerRollout === 0 ? DEFAULT_PARALLEL_TASKS : input.parallelTasksPerRollout,
    lockTimeoutMs: input.lockTimeout,
    lockRetryMs: input.lockRetryTimeout,
    allowSelfApproval: input.allowSelfApproval,
    requireIssueApproval: input.requireIssueApproval,
    requirePlanCheckNoError: input.requirePlanCheckNoError,
    scratchInstanceId: scratchInstance === "" ? null : scratch?.id,
  };
}

const toProject = (project: StoredProject): z.infer<typeof Project> => ({
  name: projectName(project.id),
  title: project.title,
  state: toState(project.deleted),
  labels: project.labels,
  parallelTasksPerRollout: project.parallelTasks,
  lockTimeout: toDuration(project.lockTimeoutMs),
  lockRetryTimeout: toDuration(project.lockRetryMs),
  allowSelfApproval: project.allowSelfApproval,
  requireIssueApproval: project.requireIssueApproval,
  requirePlanCheckNoError: project.requirePlanCheckNoError,
  scratchInstance: project.scratchInstanceId ? instanceName(project.scratchInstanceId) : "",
});

const idOf = (name: string): string => names.project.parse(name).project;

const ListInput = z.object({ ...paging(), showDeleted: flag() });

const listing = {
  input: ListInput,
  output: z.object({ projects: z.array(Project), nextPageToken: z.string() }),
  writes: false,
  resource: () => WORKSPACE,
  async handler(request: z.output<typeof ListInput>, { store, caller }: Call) {
    const { rows, nextPageToken } = await listProjects(store, projectsWith(caller, "bb.projects.get"), request);
    return { projects: rows.map(toProject), nextPageToken };
  },
};

export const ProjectService = {
  CreateProject: operation({
    summary: "Adds a project, with the caller as its owner.",
    input: z.object({ projectId: chosenId(), project: z.object(settings).prefault({}) }),
    output: Project,
    permission: "bb.projects.create",
    writes: true,
    resource: () => WORKSPACE,
    handler: async ({ projectId, project }, { store, caller }) =>
      toProject(await createProject(store, caller, projectId, await toChanges(project, { store, caller }))),
  }),

  GetProject: operation({
    summary: "One project.",
    input: nameInput(names.project),
    output: Project,
    permission: "bb.projects.get",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => toProject(await getProject(store, idOf(name))),
  }),

  ListProjects: operation({
    summary: "Every project. Filter on name, resource_id and labels.",
    permission: "bb.projects.list",
    ...listing,
  }),

  SearchProjects: operation({ summary: "The projects that the caller can see.", permission: "signed-in", ...listing }),

  UpdateProject: operation({
    summary: "Changes a project's settings.",
    input: z.object({
      project: z.object({ name: nameOf(names.project), ...settings }),
      updateMask: updateMask(
        "title",
        "labels",
        "parallelTasksPerRollout",
        "lockTimeout",
        "lockRetryTimeout",
        "scratchInstance",
        "allowSelfApproval",
        "requireIssueApproval",
        "requirePlanCheckNoError",
      ),
    }),
    output: Project,
    permission: "bb.projects.update",
    writes: true,
    closedToAgents: true,
    resource: ({ project }) => project.name,
    async handler({ project, updateMask }, call) {
      const id = idOf(project.name);
      const changes = await toChanges(pickByMask(project, updateMask), call);
      const updated = found(await updateProject(call.store, id, changes), project.name);
      if (updateMask.has("parallelTasksPerRollout")) await wakeNextRunners(call, id);
      return toProject(updated);
    },
  }),

  DeleteProject: operation({
    summary: "Archives a project that has no databases left.",
    input: nameInput(names.project),
    output: Empty,
    permission: "bb.projects.delete",
    writes: true,
    closedToAgents: true,
    resource: byName,
    async handler({ name }, { store }) {
      await deleteProject(store, idOf(name));
      return {};
    },
  }),

  UndeleteProject: operation({
    summary: "Restores an archived project.",
    input: nameInput(names.project),
    output: Project,
    permission: "bb.projects.delete",
    writes: true,
    closedToAgents: true,
    resource: byName,
    handler: async ({ name }, { store }) =>
      toProject(found(await updateProject(store, idOf(name), { deleted: false }), name)),
  }),

  ...iamOperations("project"),
};
