import type { Context } from "../../context.ts";
import { notReady } from "../../errors.ts";
import { requireLive } from "../../inventory/databases.ts";
import { getProject } from "../../inventory/projects.ts";
import { present } from "../../lib/collections.ts";
import { databaseName, names } from "../../names.ts";
import { getRelease } from "../../release/releases.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { findPlan } from "../../store/plans.ts";
import type { Project } from "../../store/projects.ts";
import type { Release } from "../../store/releases.ts";
import type { TaskRun } from "../../store/runs.ts";
import { summarizeSheets } from "../../store/sheets.ts";
import type { Store } from "../../store/store.ts";
import { findTask, type Task } from "../../store/tasks.ts";
import { taskKey, versionKey } from "../ledger/ledger.ts";
import { runName } from "../names.ts";
import type { FileRun } from "./file-run.ts";
import type { RunHistory } from "./history.ts";
import type { Journal } from "./journal.ts";
import type { Change } from "./pending.ts";
import type { TargetSession } from "./session.ts";

/** A run, and all that the metadata says about it. */
export interface Job {
  run: TaskRun;
  name: string;
  task: Task;
  project: Project;
  database: HostedDatabase;
  planTitle: string;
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
  const planTitle = present(await findPlan(store, { project: project.id, plan: String(task.planId) })).title;
  const job = {
    run,
    name: runName({ ...run, planId: task.planId, stage: task.stage }),
    task,
    project,
    database,
    planTitle,
  };

  const hash = names.sheet.within(task.source)?.sheet;
  if (hash) {
    const sheet = present((await summarizeSheets(store, project.id, [hash])).get(hash));
    return {
      ...job,
      release: undefined,
      changes: [{ ...sheet, change: taskKey(task.uid), version: "", path: `sheet ${hash.slice(0, 8)}` }],
    };
  }
  const release = await getRelease(store, task.source);
  return {
    ...job,
    release,
    changes: release.files.map((file) => ({ ...file, change: versionKey(file.version) })),
  };
}

export const fileRunIn = ({
  job,
  session,
  journal,
  history,
}: Workplace): Omit<FileRun, "script" | "entry" | "progress"> => ({
  session,
  lockRetryMs: job.project.lockRetryMs,
  unknownOutcome: job.run.options.unknownOutcome,
  stopped: journal.stopped,
  log: (event) => journal.log(event),
  stepped() {
    journal.progress();
    history.noteChange();
  },
});
