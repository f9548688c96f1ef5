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
export interface RunDetails extends QueuedRun {
  runName: string;
  database: HostedDatabase;
  /** Undefined for an ad-hoc change. */
  release: Release | undefined;
  changes: Change[];
}

/** What a run works with during one turn. */
export interface RunContext extends RunDetails {
  context: Context;
  session: TargetSession;
  reporter: RunReporter;
  changelog: ChangelogWriter;
}

export interface RunResult {
  /** If not, another turn must go on with the run. */
  finished: boolean;
  /** The run's release, unless the database has a newer one. */
  release?: string;
}

export async function loadRunDetails(store: Store, queued: QueuedRun, database: HostedDatabase): Promise<RunDetails> {
  const { run, task, project } = queued;
  if (requireLive(database).effectiveEnvironmentId !== task.stage) {
    throw notReady(`${databaseName(database)} has moved to another environment since it was planned. Make a new plan.`);
  }
  return {
    ...queued,
    runName: runName({ ...run, planId: task.planId, stage: task.stage }),
    database,
    ...(await readTaskContent(store, project.id, task)),
  };
}

/** What it takes to apply a file within this run. */
export function toFileRun(runContext: RunContext, file: Pick<FileRun, "script" | "entry" | "progress">): FileRun {
  const { run, project, session, reporter, changelog } = runContext;
  return {
    ...file,
    session,
    send,
    lockRetryMs: project.lockRetryMs,
    unknownOutcome: run.options.unknownOutcome,
    stopped: reporter.stopped,
    log: (event) => reporter.log(event),
    onStepCommitted() {
      reporter.noteProgress();
      changelog.noteChange();
    },
  };
}
