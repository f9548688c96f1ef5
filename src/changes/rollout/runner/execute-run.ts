import { backoff, sleep } from "../../../lib/async.ts";
import { readLedger } from "../../migrate/ledger/ledger.ts";
import { describeBackend, lockHolder, tryLock } from "../../migrate/ledger/lock.ts";
import type { TargetSession } from "../../migrate/session/target-session.ts";
import { RunStopped } from "../../migrate/steps/file-run.ts";
import { mirrorLedger, refuseLostLedger } from "../../revisions/mirror.ts";
import { applySchema } from "./declarative.ts";
import { passGate } from "./recheck-gate.ts";
import type { Job, JobResult, RunContext } from "./run-context.ts";
import type { RunReporter } from "./run-reporter.ts";
import { applyChanges } from "./versioned.ts";

// An alarm gets 15 minutes. No file starts after the first few, which leaves the rest to the one under way.
const TURN_MS = 3 * 60_000;

/** Takes the target's lock, learns from its ledger where it stands, and does the job or as much as fits in a turn. */
export async function applyJob(workplace: RunContext): Promise<JobResult> {
  const { context, job, session, journal } = workplace;
  const turnEnds = Date.now() + TURN_MS;
  if (!(await waitForLock(job, session, journal, turnEnds))) return { finished: false };

  await journal.refresh();
  if (journal.state === "ended") throw new RunStopped();

  const ledger = await readLedger(session.connection);
  if (!ledger.exists) await refuseLostLedger(context.store, job.database.id, session.connection);
  await mirrorLedger(context.store, job.database.id, ledger, job.run.creator);
  await passGate(workplace, ledger);
  return job.release?.type === "DECLARATIVE"
    ? applySchema(workplace, job.release, ledger)
    : applyChanges(workplace, ledger, turnEnds);
}

/** Names the session, so that a later runner of the same run knows one that was left behind. */
export const applicationName = ({ run, task }: Job): string => `railyard run ${run.id} ${task.uid.slice(0, 8)}`;

async function waitForLock(
  job: Job,
  { connection }: TargetSession,
  journal: RunReporter,
  until: number,
): Promise<boolean> {
  let named: number | undefined;
  for (let attempt = 0; !(await tryLock(connection)); attempt++) {
    const holder = await lockHolder(connection);
    // A canceled run is not over while its own statement still runs.
    const mustOutlast = journal.state === "cancel-requested" && holder?.application === applicationName(job);
    if (holder && journal.stopped.aborted && !mustOutlast) throw new RunStopped();
    if (holder && attempt >= 5 && holder.pid !== named) {
      named = holder.pid;
      journal.log({ type: "note", message: `Waiting for another runner to finish: ${describeBackend(holder)}.` });
    }
    if (Date.now() > until) return false;
    await sleep(backoff(attempt, 5, 500));
  }
  return true;
}
