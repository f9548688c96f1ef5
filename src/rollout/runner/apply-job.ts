import type { Context } from "../../context.ts";
import { backoff, sleep } from "../../lib/async.ts";
import { count, listed } from "../../lib/words.ts";
import { sheetName } from "../../release/sheets.ts";
import { createLedger, isVersionKey, type Ledger, readLedger } from "../ledger/ledger.ts";
import { describeSession, lockHolder, tryLock } from "../ledger/lock.ts";
import { mirrorLedger, refuseLostLedger, revisionsOf } from "../ledger/mirror.ts";
import { checkedScripts } from "../script/library.ts";
import { applyFile } from "./apply-file.ts";
import { Stopped } from "./file-run.ts";
import type { Job } from "./job.ts";
import type { Journal } from "./journal.ts";
import { highestApplied, pendingChanges } from "./pending.ts";
import type { TargetSession } from "./session.ts";

// An alarm gets 15 minutes. No file starts after the first few, which leaves the rest to the one under way.
const TURN_MS = 3 * 60_000;

export type JobResult =
  { finished: false } | { finished: true /** The database is now at this release. */; release?: string };

/** Applies the changes that the database lacks, until all are in or the turn is over. */
export async function applyJob(
  context: Context,
  job: Job,
  session: TargetSession,
  journal: Journal,
): Promise<JobResult> {
  const { store } = context;
  const { run, project, database, changes } = job;
  const { connection } = session;
  const turnEnds = Date.now() + TURN_MS;
  if (!(await waitForLock(job, session, journal, turnEnds))) return { finished: false };

  const ledger = await readLedger(connection);
  if (!ledger.exists) await refuseLostLedger(store, database.id, connection);
  await mirrorLedger(store, database.id, ledger, run.creator);
  let appliedFiles = changes.filter(({ change }) => ledger.applied.has(change)).length;
  journal.count(appliedFiles);
  const pending = pendingChanges(changes, ledger, { allowOutOfOrder: run.options.allowOutOfOrder === true });
  if (job.release) noteHistory(job, ledger, appliedFiles, journal);

  for await (const [file, script] of checkedScripts(context, project.id, pending)) {
    if (journal.stopped.aborted) throw new Stopped();
    if (!ledger.exists) await createLedger(connection);
    ledger.exists = true;

    const { change, version, path, checksum } = file;
    const sheet = sheetName(project.id, file.sha256);
    const entry = {
      change,
      version,
      path,
      checksum,
      sheet,
      release: job.release,
      taskRun: job.name,
      appliedBy: run.creator,
    };
    await applyFile({
      session,
      script,
      entry,
      progress: ledger.progress.filter((row) => row.change === change),
      lockRetryMs: project.lockRetryMs,
      unknownOutcome: run.options.unknownOutcome,
      stopped: journal.stopped,
      log: (event) => journal.log(event),
      stepped: () => journal.progress(),
    });
    const applied = { ...entry, appliedAt: new Date().toISOString() };
    ledger.applied.set(change, applied);
    journal.progress({ appliedFiles: ++appliedFiles, revisions: revisionsOf([applied]) });

    // After ALTER DATABASE ... SET, the next file must start from the new defaults, as it would after a pause.
    const needsNewSession = script.statements.some(({ role }) => role.is === "defaults");
    if (appliedFiles < changes.length && (needsNewSession || Date.now() > turnEnds)) return { finished: false };
  }
  const isNewest = job.release && ledger.applied.get(changes.at(-1)?.change ?? "")?.version === highestApplied(ledger);
  return { finished: true, release: isNewest ? job.release : undefined };
}

/** Names the session, so that a later runner of the same run knows one that was left behind. */
export const applicationName = ({ run, task }: Job): string => `railyard run ${run.id} ${task.uid.slice(0, 8)}`;

async function waitForLock(job: Job, { connection }: TargetSession, journal: Journal, until: number): Promise<boolean> {
  let named: number | undefined;
  for (let attempt = 0; !(await tryLock(connection)); attempt++) {
    const holder = await lockHolder(connection);
    // A canceled run is not over while its own statement still runs.
    const mustOutlast = journal.state === "cancel-requested" && holder?.application === applicationName(job);
    if (holder && journal.stopped.aborted && !mustOutlast) throw new Stopped();
    if (holder && attempt >= 5 && holder.pid !== named) {
      named = holder.pid;
      journal.log({ type: "note", message: `Waiting for another runner to finish: ${describeSession(holder)}.` });
    }
    if (Date.now() > until) return false;
    await sleep(backoff(attempt, 5, 500));
  }
  return true;
}

function noteHistory({ changes }: Job, ledger: Ledger, appliedFiles: number, journal: Journal): void {
  if (appliedFiles > 0)
    journal.log({ type: "note", message: `${count(appliedFiles, "file is", "files are")} applied already.` });
  const inRelease = new Set(changes.map(({ change }) => change));
  const others = [...ledger.applied.values()].filter(({ change }) => isVersionKey(change) && !inRelease.has(change));
  if (others.length === 0) return;
  journal.log({
    type: "note",
    message: `Applied here but not in this release: ${listed(others.map(({ path, version }) => path || version))}.`,
  });
}
