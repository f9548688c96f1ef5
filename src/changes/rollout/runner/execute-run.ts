import { backoff, sleep } from "../../../lib/async.ts";
import { readLedger } from "../../migrate/ledger/ledger.ts";
import { describeBackend, lockHolder, tryLock } from "../../migrate/ledger/lock.ts";
import { RunStopped } from "../../migrate/steps/file-run.ts";
import { mirrorLedger, refuseLostLedger } from "../../revisions/mirror.ts";
import { applyDeclarative } from "./declarative.ts";
import { recheckGate } from "./recheck-gate.ts";
import type { RunContext, RunDetails, RunResult } from "./run-context.ts";
import { applyVersioned } from "./versioned.ts";

// A runner works for at most 15 minutes at a time, which is an alarm's limit. It starts new files only in the first 3.
const START_FILES_FOR_MS = 3 * 60_000;
/** A short wait for the lock is usual, and is not worth a line in the log. */
const SILENT_LOCK_ATTEMPTS = 5;

/** Takes the target's lock, reads its ledger, and applies what is pending, or as much of it as fits into one turn. */
export async function executeRun(runContext: RunContext): Promise<RunResult> {
  const { context, run, database, release, session, reporter } = runContext;
  const deadline = Date.now() + START_FILES_FOR_MS;
  if (!(await waitForLock(runContext, deadline))) return { finished: false };

  await reporter.refresh();
  if (reporter.state === "ended") throw new RunStopped();

  const ledger = await readLedger(session.connection);
  if (!ledger.exists) await refuseLostLedger(context.store, database.id, session.connection);
  await mirrorLedger(context.store, database.id, ledger, run.creator);
  await recheckGate(runContext, ledger);
  return release?.type === "DECLARATIVE"
    ? applyDeclarative(runContext, release, ledger)
    : applyVersioned(runContext, ledger, deadline);
}

/** The session's application_name, by which a later runner of the same run knows a session that was left behind. */
export const applicationName = ({ run, task }: RunDetails): string => `railyard run ${run.id} ${task.uid.slice(0, 8)}`;

async function waitForLock(runContext: RunContext, deadline: number): Promise<boolean> {
  const { session, reporter } = runContext;
  let reportedPid: number | undefined;
  for (let attempt = 0; !(await tryLock(session.connection)); attempt++) {
    const holder = await lockHolder(session.connection);
    // A canceled run is not over while a statement of its own is still running.
    const awaitsOwnSession =
      reporter.state === "cancel-requested" && holder?.application === applicationName(runContext);
    if (holder && reporter.stopped.aborted && !awaitsOwnSession) throw new RunStopped();
    if (holder && attempt >= SILENT_LOCK_ATTEMPTS && holder.pid !== reportedPid) {
      reportedPid = holder.pid;
      reporter.log({ type: "note", message: `Waiting for another runner to finish: ${describeBackend(holder)}.` });
    }
    if (Date.now() > deadline) return false;
    await sleep(backoff(attempt, 5, 500));
  }
  return true;
}
