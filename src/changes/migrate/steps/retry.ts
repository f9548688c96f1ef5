import { backoff, sleep } from "../../../lib/async.ts";
import { SQLSTATE } from "../../../postgres/connection.ts";
import { lineAt } from "../../../sql/position.ts";
import { describeBackend } from "../ledger/lock.ts";
import type { FailedCommand } from "../session/send.ts";
import { type FileRun, RunStopped } from "./file-run.ts";

const LOCK_ERRORS: string[] = [SQLSTATE.lockNotAvailable, SQLSTATE.deadlock];

/**
 * Repeats `attempt` while it fails for want of a lock. A statement that waits for one makes the application's queries
 * queue behind it, so it gives up early, lets them pass and tries again. Returns the failure that it could not get past.
 */
export async function retryingLocks(
  run: FileRun,
  attempt: (options: { watchClosely: boolean }) => Promise<FailedCommand | undefined>,
): Promise<FailedCommand | undefined> {
  const deadline = Date.now() + run.lockRetryMs;
  let blockers = "";
  for (let retryCount = 1; ; retryCount++) {
    if (run.stopped.aborted) throw new RunStopped();
    const failed = await attempt({ watchClosely: retryCount > 1 && !blockers });
    if (!failed || !LOCK_ERRORS.includes(failed.error.code)) return failed;

    blockers = (failed.blockers ?? []).map(describeBackend).join(" and ") || blockers;
    const blocked = blockers ? `Blocked by ${blockers}.` : "The session in the way was not seen.";
    const pause = Math.min(backoff(retryCount, 125, 8000), deadline - Date.now());
    if (pause <= 0) {
      const hint = "End that session or wait for it, then retry the task.";
      return { ...failed, error: { code: failed.error.code, message: failed.error.message, detail: blocked, hint } };
    }
    const line = failed.offset === undefined ? "" : `:${lineAt(run.script.text, failed.offset)}`;
    run.log({ type: "retry", retryCount, error: `${run.entry.path}${line}: ${failed.error.message}. ${blocked}` });
    await sleep(pause, run.stopped);
  }
}
