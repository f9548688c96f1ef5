import { z } from "zod";
import { Gate, OBSTACLES } from "../../changes/approval/gate.ts";
import { issueName } from "../../changes/approval/issues.ts";
import { stageName } from "../../changes/plans/names.ts";
import { getPlan } from "../../changes/plans/plans.ts";
import { createRollout, getRolloutPlan, stagesOf } from "../../changes/plans/stages.ts";
import { isFinished } from "../../changes/plans/status.ts";
import { obstacleTo } from "../../changes/rollout/gating.ts";
import { cancelTaskRuns, getRun, runsUnder, runTasks, skipTasks } from "../../changes/rollout/tasks.ts";
import { watchRollout } from "../../changes/rollout/watch.ts";
import { found } from "../../lib/errors.ts";
import { LIMITS } from "../../lib/limits.ts";
import { names } from "../../names.ts";
import { cutPage } from "../../store/paging.ts";
import { listPlans, type Plan } from "../../store/plans.ts";
import { readRunLog } from "../../store/runs.ts";
import type { Store } from "../../store/store.ts";
import { getProject } from "../../workspace/inventory/projects.ts";
import { LogEntry, Rollout, Task, TaskRun, toLogEntry, toRollout, toTask, toTaskRun } from "../messages/rollout.ts";
import { durationInput, Empty, flag, Int64, nameInput, nameOf, paging, text, unsupported } from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";

const loadRollout = async (store: Store, plan: Plan): Promise<z.infer<typeof Rollout>> =>
  toRollout(plan, await stagesOf(store, plan));

const batchOf = (pattern: Parameters<typeof nameOf>[0]) =>
  z.array(nameOf(pattern)).min(1).max(LIMITS.databasesPerRollout);

const controllingTasks = { output: Empty, permission: "bb.taskRuns.create", writes: true, resource: byParent } as const;

export const RolloutService = {
  CreateRollout: operation({
    summary: "Makes a plan's tasks, one per database, in stages by environment. A repeat adds those that are missing.",
    input: z.object({
      parent: nameOf(names.plan),
      target: z
        .string()
        .max(200)
        .optional()
        .describe("Only this environment's stage. Empty for none; left out for all."),
    }),
    output: Rollout,
    permission: "bb.rollouts.create",
    writes: true,
    resource: byParent,
    handler: async ({ parent, target }, { store }) =>
      loadRollout(store, await createRollout(store, await getPlan(store, parent), target)),
  }),

  GetRollout: operation({
    summary: "A rollout with its stages and tasks.",
    input: nameInput(names.rollout),
    output: Rollout,
    permission: "bb.rollouts.get",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => loadRollout(store, await getRolloutPlan(store, name)),
  }),

  ListRollouts: operation({
    summary: "A project's rollouts, newest first. A page ends early rather than hold over 10,000 tasks.",
    input: z.object({ parent: nameOf(names.project), ...paging(100) }),
    output: z.object({ rollouts: z.array(Rollout), nextPageToken: z.string() }),
    permission: "bb.rollouts.get",
    writes: false,
    resource: byParent,
    async handler(request, { store }) {
      const project = await getProject(store, names.project.parse(request.parent).project);
      const page = await listPlans(store, { projectId: project.id, withRollout: true }, request);
      const rollouts: z.infer<typeof Rollout>[] = [];
      let tasks = 0;
      for (const plan of page.rows) {
        if (tasks >= LIMITS.databasesPerRollout) break;
        const rollout = await loadRollout(store, plan);
        for (const stage of rollout.stages) tasks += stage.tasks.length;
        rollouts.push(rollout);
      }
      return { rollouts, nextPageToken: cutPage(page, rollouts.length).nextPageToken };
    },
  }),

  WatchRollout: operation({
    summary: "Waits until tasks have changed since the cursor, and returns those. After the timeout it returns none.",
    input: z.object({
      name: nameOf(names.rollout),
      cursor: z
        .string()
        .regex(/^\d{1,15}$/, "pass the cursor of the last reply")
        .default("0"),
      timeout: durationInput(0, 25_000).prefault("25s"),
    }),
    output: z.object({ tasks: z.array(Task), cursor: Int64 }),
    permission: "bb.rollouts.get",
    writes: false,
    resource: byName,
    async handler({ name, cursor, timeout }, call) {
      const plan = await getRolloutPlan(call.store, name);
      const update = await watchRollout(call, plan, { cursor: Number(cursor), waitMs: timeout, signal: call.signal });
      return { tasks: update.tasks.map((task) => toTask(plan, task)), cursor: String(update.cursor) };
    },
  }),

  GetStageGate: operation({
    summary: "Whether a stage's unfinished tasks may start, by the latest checks, and if not, what must happen first.",
    input: nameInput(names.stage),
    output: z.object({
      state: z.enum(["OPEN", ...OBSTACLES]),
      reason: z.string(),
      needsCheck: z.boolean().describe("The gate goes by a check, so a new one can change its state."),
      issue: z.string(),
    }),
    permission: "bb.rollouts.get",
    writes: false,
    resource: byName,
    async handler({ name }, { store }) {
      const plan = await getRolloutPlan(store, name);
      const stages = await stagesOf(store, plan);
      const { id, tasks } = found(
        stages.find((stage) => stageName(plan, stage.id) === name),
        name,
      );
      const gate = await Gate.before(store, plan, id);
      const unfinished = tasks.filter((task) => !isFinished(task));
      const obstacle = await obstacleTo(store, plan, gate, unfinished);
      return {
        state: "OPEN" as const,
        reason: "",
        ...obstacle,
        needsCheck: gate.needsCheck,
        issue: gate.issue ? issueName(gate.issue) : "",
      };
    },
  }),

  BatchRunTasks: operation({
    summary:
      "Queues tasks of one stage, and retries failed or canceled ones. Earlier stages must be finished, and its gate open.",
    input: z.object({
      parent: nameOf(names.stage),
      tasks: batchOf(names.task),
      allowOutOfOrder: flag(),
      allowDestructive: flag(),
      unknownOutcome: z
        .enum(["APPLIED", "NOT_APPLIED"])
        .optional()
        .describe("What became of a statement whose outcome the last run called unknown."),
      runTime: unsupported("Make the call at that time"),
    }),
    ...controllingTasks,
    async handler({ parent, tasks, allowOutOfOrder, allowDestructive, unknownOutcome }, call) {
      await runTasks(call, {
        stage: parent,
        tasks,
        options: { allowOutOfOrder, allowDestructive, unknownOutcome },
        creator: call.caller.name,
      });
      return {};
    },
  }),

  BatchSkipTasks: operation({
    summary: "Marks tasks of one stage as not to be run, so that later stages can start.",
    input: z.object({ parent: nameOf(names.stage), tasks: batchOf(names.task), reason: text(1000) }),
    ...controllingTasks,
    async handler({ parent, tasks, reason }, call) {
      await skipTasks(call, { stage: parent, tasks, reason });
      return {};
    },
  }),

  BatchCancelTaskRuns: operation({
    summary: "Cancels runs. A running statement is stopped, and its run becomes CANCELED once it has.",
    input: z.object({
      parent: nameOf(names.task).describe("A task's name. The task, or also the stage, may be -."),
      taskRuns: batchOf(names.taskRun),
    }),
    ...controllingTasks,
    async handler({ parent, taskRuns }, call) {
      await cancelTaskRuns(call, parent, taskRuns);
      return {};
    },
  }),

  ListTaskRuns: operation({
    summary: "The runs of a task, newest first. The task, or also the stage, may be -.",
    input: z.object({ parent: nameOf(names.task) }),
    output: z.object({ taskRuns: z.array(TaskRun) }),
    permission: "bb.taskRuns.list",
    writes: false,
    resource: byParent,
    handler: async ({ parent }, { store }) => ({ taskRuns: (await runsUnder(store, parent)).map(toTaskRun) }),
  }),

  GetTaskRun: operation({
    summary: "One run.",
    input: nameInput(names.taskRun),
    output: TaskRun,
    permission: "bb.taskRuns.list",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => toTaskRun(await getRun(store, name)),
  }),

  GetTaskRunLog: operation({
    summary: "What a run did, file by file.",
    input: z.object({ parent: nameOf(names.taskRun) }),
    output: z.object({ name: z.string(), entries: z.array(LogEntry) }),
    permission: "bb.taskRuns.list",
    writes: false,
    resource: byParent,
    async handler({ parent }, { store }) {
      const entries = await readRunLog(store, (await getRun(store, parent)).id);
      return { name: `${parent}/log`, entries: entries.map(toLogEntry) };
    },
  }),
};
