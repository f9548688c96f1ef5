import { present } from "../../../lib/collections.ts";
import { failureAt } from "../failure/run-failure.ts";
import { insertProgressSql, type ProgressEntry, settleProgressSql } from "../ledger/ledger.ts";
import type { NonTransactionalStep } from "../script/steps.ts";
import { asWritten, type Command, type FailedCommand } from "../session/send.ts";
import {
  dropsOfInvalidNamesake,
  dropsOfLeftoverIndexes,
  type Evidence,
  finalizeDetachSql,
  gatherEvidence,
  isIndexInvalid,
  waitsHarmlessly,
} from "./evidence.ts";
import { commitLedgerWrites, digestOfStatements, type FileRun, RunStopped } from "./file-run.ts";
import { retryingLocks } from "./retry.ts";
import type { StepResult } from "./transaction.ts";

/**
 * Runs one statement outside a transaction. It cannot commit together with its record, so a `started` row goes first.
 * That row holds the evidence to tell later whether the statement finished. The caller turns it into the step's record.
 */
export async function runNonTransactionalStep(run: FileRun, step: NonTransactionalStep): Promise<StepResult> {
  const { session, script, entry } = run;
  const { connection } = session;
  const { operation, first, next } = step;
  const statement = present(script.statements.get(first));
  const digest = digestOfStatements(script, first, next);
  const row = { change: entry.change, first, next, digest, taskRun: entry.taskRun };
  let evidence: Evidence | undefined;

  const attempt = async (options: { watchClosely: boolean }): Promise<FailedCommand | undefined> => {
    const drops = [
      ...(evidence ? await dropsOfLeftoverIndexes(connection, evidence) : []),
      ...(await dropsOfInvalidNamesake(connection, operation)),
    ];
    const failedDrop = await dropIndexes(run, drops, first);
    if (failedDrop) return failedDrop;
    evidence = await gatherEvidence(connection, operation);
    const finalizeDetach = await finalizeDetachSql(connection, operation);
    if (run.stopped.aborted) throw new RunStopped();

    const started: ProgressEntry = { ...row, state: "started", evidence };
    await commitLedgerWrites(run, [settleProgressSql(row), insertProgressSql(session.pid, started)]);
    const command = finalizeDetach ? { text: finalizeDetach, statement } : asWritten(script, statement);
    const { failed } = await run.send(session, script, [command], options);
    if (failed) await commitLedgerWrites(run, [settleProgressSql(row, "failed")]);
    return failed;
  };

  // A routine may have committed part of its work, which only a person may decide to repeat.
  const attemptUntilDone = (): Promise<FailedCommand | undefined> =>
    operation.kind === "routine" ? attempt({ watchClosely: false }) : retryingLocks(run, attempt);
  const failed = waitsHarmlessly(operation)
    ? await withLongLockTimeout(run, attemptUntilDone)
    : await attemptUntilDone();

  // An INVALID index still slows writes, and a unique one still rejects them. If this fails, the next run drops it.
  if (failed && evidence && !run.stopped.aborted)
    await dropIndexes(run, await dropsOfLeftoverIndexes(connection, evidence), first);
  if (!failed && evidence && (await isIndexInvalid(connection, evidence))) {
    await commitLedgerWrites(run, [settleProgressSql(row, "failed")]);
    const message = "another session left an INVALID index of this name. Retry the task to rebuild it.";
    throw failureAt({ path: entry.path, text: script.text }, statement.start, { message });
  }
  return { affectedRows: 0, failed };
}

/** A failure is blamed on the statement numbered `forStatement`. */
export async function dropIndexes(
  run: FileRun,
  drops: string[],
  forStatement: number,
): Promise<FailedCommand | undefined> {
  for (const text of new Set(drops)) {
    run.log({ type: "note", message: `Removing an INVALID index: ${text}` });
    const command: Command = { text, statement: run.script.statements.get(forStatement) };
    const { failed } = await run.send(run.session, run.script, [command]);
    if (failed) return failed;
  }
  return undefined;
}

async function withLongLockTimeout<T>(run: FileRun, work: () => Promise<T>): Promise<T> {
  const { session, script, lockRetryMs } = run;
  if (script.settings.has("lock_timeout")) return work();
  await session.run([`SET lock_timeout = ${Math.max(lockRetryMs, session.lockTimeoutMs)}`]);
  const result = await work();
  await session.run([`SET lock_timeout = ${session.lockTimeoutMs}`]);
  return result;
}
