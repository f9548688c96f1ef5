import { count } from "../../lib/words.ts";
import { failureAt } from "./failure/run-failure.ts";
import { type ProgressEntry, settleProgressSql } from "./ledger/ledger.ts";
import type { Command } from "./session/send.ts";
import { errorOfFailedCommand } from "./steps/command-failure.ts";
import { dropsOfLeftoverIndexes, type Evidence, outcomeOf } from "./steps/evidence.ts";
import { commitLedgerWrites, digestOfStatements, type FileRun } from "./steps/file-run.ts";
import { dropIndexes } from "./steps/non-transactional.ts";
import { retryingLocks } from "./steps/retry.ts";
import { commandsFor } from "./steps/transaction.ts";

/** Picks up a file that an earlier run left unfinished. Returns the number of the first statement still to run. */
export async function resume(run: FileRun): Promise<number> {
  const { script, progress } = run;
  let done = 0;
  for (const row of progress) {
    if (row.state !== "done" && !(await settleUnfinishedStep(run, row))) break;
    if (row.digest !== digestOfStatements(script, row.first, row.next)) {
      throw failureAtStep(
        run,
        row,
        `${count(row.next - row.first, "statement")} from here on ran in an earlier try, and the text has changed since. Restore it: only what comes after may be corrected.`,
      );
    }
    done = row.next;
  }
  if (done > 0) {
    run.log({ type: "note", message: `Resuming ${run.entry.path} after ${count(done, "statement")}.` });
    await restoreSettings(run, done);
  }
  return done;
}

const failureAtStep = ({ script, entry }: FileRun, row: ProgressEntry, message: string): Error =>
  failureAt({ path: entry.path, text: script.text }, script.statements.get(row.first)?.start ?? 0, { message });

/** Decides what became of a statement that ran outside a transaction and was not seen to succeed. Returns whether it was applied. */
async function settleUnfinishedStep(run: FileRun, row: ProgressEntry): Promise<boolean> {
  const { connection } = run.session;
  const evidence = row.evidence as Evidence;
  // A person who retried the task, or stated the outcome, spoke of earlier runs, not of a crash within this one.
  const sameRun = row.taskRun === run.entry.taskRun;
  if (row.state === "failed" && sameRun && evidence.kind === "routine") {
    throw failureAtStep(
      run,
      row,
      "this statement failed, and the server restarted before it could say why. Retry the task to run it from its start.",
    );
  }
  const observed = row.state === "failed" ? "NOT_APPLIED" : await outcomeOf(connection, evidence);
  const outcome = observed === "UNKNOWN" && !sameRun ? (run.unknownOutcome ?? observed) : observed;
  if (outcome === "UNKNOWN") {
    throw failureAtStep(
      run,
      row,
      "the outcome of this statement is unknown: it runs outside a transaction, and its runner was cut off. Look at the database, then retry with --unknown-outcome applied or --unknown-outcome not-applied.",
    );
  }
  if (outcome === "NOT_APPLIED") {
    const failed = await retryingLocks(run, async () =>
      dropIndexes(run, await dropsOfLeftoverIndexes(connection, evidence), row.first),
    );
    if (failed) throw errorOfFailedCommand(run, failed);
  }
  await commitLedgerWrites(run, [settleProgressSql(row, outcome === "APPLIED" ? "done" : undefined)]);
  return outcome === "APPLIED";
}

/** The rest of the file must see the search path, role and so on that its beginning set. */
async function restoreSettings(run: FileRun, done: number): Promise<void> {
  const { script, session } = run;
  const commands: Command[] = [];
  const committedSteps = script.steps.filter((step) => step.kind === "transaction" && step.commits);
  for (const { first, next } of committedSteps) {
    for (const statement of script.statements.between(first, Math.min(next, done))) {
      const changesSession = statement.kind.is === "setting" || statement.kind.is === "discard-all";
      if (changesSession) commands.push(...commandsFor(run, statement));
    }
  }
  const { failed } = await run.send(session, script, commands);
  if (failed) throw errorOfFailedCommand(run, failed);
}
