import type { Context } from "../../context.ts";
import { notReady } from "../../errors.ts";
import { requireLive } from "../../inventory/databases.ts";
import { getProject } from "../../inventory/projects.ts";
import { present } from "../../lib/collections.ts";
import { databaseName } from "../../names.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { findPlan, type Plan } from "../../store/plans.ts";
import type { Project } from "../../store/projects.ts";
import type { Release } from "../../store/releases.ts";
import type { TaskRun } from "../../store/runs.ts";
import type { Store } from "../../store/store.ts";
import { findTask, type Task } from "../../store/tasks.ts";
import { contentOf } from "../content.ts";
import { runName } from "../names.ts";
import type { FileRun } from "./file-run.ts";
import type { RunHistory } from "./history.ts";
import type { Journal } from "./journal.ts";
import type { Change } from "./pending.ts";
import { send } from "./send.ts";
import type { TargetSession } from "./session.ts";

/** A run, and all that the metadata says about it. */
export interface Job {
  run: TaskRun;
  name: string;
  task: Task;
  project: Project;
  database: HostedDatabase;
  plan: Plan;
  /** Undefined for an ad-hoc change. */
  release: Release | undefined;
  changes: Change[];
}

/** What a job is done with. */
export interface Workplace {
  context: Context;
  job: Job;
  session: TargetSession;
  journal: Journal;
  history: RunHistory;
}

export type JobResult =
  { finished: false } | { finished: true /** The database is now at this release. */; release?: string };

export async function loadJob(store: Store, run: TaskRun, database: HostedDatabase): Promise<Job> {
  const task = present(await findTask(store, run.taskId));
  if (requireLive(database).effectiveEnvironmentId !== task.stage) {
    throw notReady(`${databaseName(database)} has moved to another environment since it was planned. Make a new plan.`);
  }
  const project = await getProject(store, run.projectId);
  const plan = present(await findPlan(store, { project: project.id, plan: String(task.planId) }));
  const name = runName({ ...run, planId: task.planId, stage: task.stage });
  return { run, name, task, project, database, plan, ...(await contentOf(store, project.id, task)) };
}

export const fileRunIn = ({
  job,
  session,
  journal,
  history,
}: Workplace): Omit<FileRun, "script" | "entry" | "progress"> => ({
  session,
  send,
  lockRetryMs: job.project.lockRetryMs,
  unknownOutcome: job.run.options.unknownOutcome,
  stopped: journal.stopped,
  log: (event) => journal.log(event),
  stepped() {
    journal.progress();
    history.noteChange();
  },
});
