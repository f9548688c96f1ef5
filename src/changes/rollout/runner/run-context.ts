import type { Context } from "../../../context.ts";
import { notReady } from "../../../lib/errors.ts";
import { databaseName } from "../../../names.ts";
import type { HostedDatabase } from "../../../store/databases.ts";
import type { Release } from "../../../store/releases.ts";
import type { QueuedRun } from "../../../store/runs.ts";
import type { Store } from "../../../store/store.ts";
import { requireLive } from "../../../workspace/inventory/databases.ts";
import type { Change } from "../../migrate/pending.ts";
import { send } from "../../migrate/session/send.ts";
import type { TargetSession } from "../../migrate/session/target-session.ts";
import type { FileRun } from "../../migrate/steps/file-run.ts";
import { readTaskContent } from "../../plans/content.ts";
import { runName } from "../../plans/names.ts";
import type { ChangelogWriter } from "./changelog-writer.ts";
import type { RunReporter } from "./run-reporter.ts";

/** A run, and all that the metadata says about it. */
export interface Job extends QueuedRun {
  name: string;
  database: HostedDatabase;
  /** Undefined for an ad-hoc change. */
  release: Release | undefined;
  changes: Change[];
}

/** What a job is done with. */
export interface RunContext {
  context: Context;
  job: Job;
  session: TargetSession;
  journal: RunReporter;
  history: ChangelogWriter;
}

export type JobResult =
  { finished: false } | { finished: true /** The database is now at this release. */; release?: string };

export async function loadJob(store: Store, queued: QueuedRun, database: HostedDatabase): Promise<Job> {
  const { run, task, project } = queued;
  if (requireLive(database).effectiveEnvironmentId !== task.stage) {
    throw notReady(`${databaseName(database)} has moved to another environment since it was planned. Make a new plan.`);
  }
  const name = runName({ ...run, planId: task.planId, stage: task.stage });
  return { ...queued, name, database, ...(await readTaskContent(store, project.id, task)) };
}

export const fileRunIn = ({
  job,
  session,
  journal,
  history,
}: RunContext): Omit<FileRun, "script" | "entry" | "progress"> => ({
  session,
  send,
  lockRetryMs: job.project.lockRetryMs,
  unknownOutcome: job.run.options.unknownOutcome,
  stopped: journal.stopped,
  log: (event) => journal.log(event),
  onStepCommitted() {
    journal.progress();
    history.noteChange();
  },
});
