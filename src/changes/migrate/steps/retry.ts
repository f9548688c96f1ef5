import { backoff, sleep } from "../../../lib/async.ts";
import { SQLSTATE } from "../../../postgres/connection.ts";
import { lookalikeHint } from "../../../sql/lookalikes.ts";
import { lineAt, positionAt } from "../../../sql/position.ts";
import { failureAt, RunFailure } from "../failure/run-failure.ts";
import { toFailure } from "../failure/server-error.ts";
import { describeBackend } from "../ledger/lock.ts";
import { sourceOf } from "../script/script.ts";
import type { FailedCommand } from "../session/send.ts";
import { type FileRun, RunStopped } from "./file-run.ts";

const LOCK_ERRORS: string[] = [SQLSTATE.lockNotAvailable, SQLSTATE.deadlock];

/**
 * Repeats `attempt` while it fails for want of a lock. A statement that waits for one makes the application's queries
 * queue behind it, so it gives up early, lets them pass and tries again. Returns the fault that it could not get past.
 */
export async function retryingLocks(
  run: FileRun,
  attempt: (options: { watchClosely: boolean }) => Promise<FailedCommand | undefined>,
): Promise<FailedCommand | undefined> {
  const deadline = Date.now() + run.lockRetryMs;
  let blockers = "";
  for (let retryCount = 1; ; retryCount++) {
    if (run.stopped.aborted) throw new RunStopped();
    const fault = await attempt({ watchClosely: retryCount > 1 && !blockers });
    if (!fault || !LOCK_ERRORS.includes(fault.error.code)) return fault;

    blockers = (fault.blockers ?? []).map(describeBackend).join(" and ") || blockers;
    const blocked = blockers ? `Blocked by ${blockers}.` : "The session in the way was not seen.";
    const pause = Math.min(backoff(retryCount, 125, 8000), deadline - Date.now());
    if (pause <= 0) {
      const hint = "End that session or wait for it, then retry the task.";
      return { ...fault, error: { code: fault.error.code, message: fault.error.message, detail: blocked, hint } };
    }
    const line = fault.offset === undefined ? "" : `:${lineAt(run.script.text, fault.offset)}`;
    run.log({ type: "retry", retryCount, error: `${run.entry.path}${line}: ${fault.error.message}. ${blocked}` });
    await sleep(pause, run.stopped);
  }
}

/** What to throw for a fault. */
export function errorOfFailedCommand(run: FileRun, { error, command, offset }: FailedCommand, hint?: string): Error {
  if (run.stopped.aborted && error.code === SQLSTATE.queryCanceled) return new RunStopped();
  const { script, entry } = run;
  const { statement } = command;
  if (!statement || offset === undefined) {
    const pooled = error.code === SQLSTATE.notNullViolation;
    const failure = toFailure(error, "");
    return new RunFailure({
      ...failure,
      path: entry.path,
      message: `the file was rolled back, as it could not be recorded in the ledger: ${failure.message}`,
      hint: pooled
        ? "The connection goes through a pooler. Give the data source the server's direct address."
        : failure.hint,
    });
  }
  const failure = toFailure(
    error,
    sourceOf(script, { start: statement.start, end: (statement.rows ?? statement).end }),
  );
  const lookalike = error.code === SQLSTATE.syntaxError && lookalikeHint(positionAt(script.text, offset).sourceLine);
  const hints = [failure.hint, lookalike, hint].filter(Boolean).join(" ");
  return failureAt({ path: entry.path, text: script.text }, offset, { ...failure, hint: hints || undefined });
}
