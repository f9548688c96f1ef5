import { notReady } from "../../errors.ts";
import { requireLive } from "../../inventory/databases.ts";
import { getProject } from "../../inventory/projects.ts";
import { present } from "../../lib/collections.ts";
import { databaseName, names } from "../../names.ts";
import { getRelease } from "../../release/releases.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Project } from "../../store/projects.ts";
import type { TaskRun } from "../../store/runs.ts";
import { summarizeSheets } from "../../store/sheets.ts";
import type { Store } from "../../store/store.ts";
import { findTask, type Task } from "../../store/tasks.ts";
import { taskKey, versionKey } from "../ledger/ledger.ts";
import { runName } from "../names.ts";
import type { Change } from "./pending.ts";

/** A run, and all that the metadata says about it. */
export interface Job {
  run: TaskRun;
  name: string;
  task: Task;
  project: Project;
  database: HostedDatabase;
  /** The release's name, or empty for an ad-hoc change. */
  release: string;
  changes: Change[];
}

export async function loadJob(store: Store, run: TaskRun, database: HostedDatabase): Promise<Job> {
  const task = present(await findTask(store, run.taskId));
  if (requireLive(database).effectiveEnvironmentId !== task.stage) {
    throw notReady(`${databaseName(database)} has moved to another environment since it was planned. Make a new plan.`);
  }
  const project = await getProject(store, run.projectId);
  const job = { run, name: runName({ ...run, planId: task.planId, stage: task.stage }), task, project, database };

  const hash = names.sheet.within(task.source)?.sheet;
  if (hash) {
    const sheet = present((await summarizeSheets(store, project.id, [hash])).get(hash));
    return {
      ...job,
      release: "",
      changes: [{ ...sheet, change: taskKey(task.uid), version: "", path: `sheet ${hash.slice(0, 8)}` }],
    };
  }
  const { files } = await getRelease(store, task.source);
  return {
    ...job,
    release: task.source,
    changes: files.map((file) => ({ ...file, change: versionKey(file.version) })),
  };
}
