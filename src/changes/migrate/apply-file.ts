import { Buffer } from "node:buffer";
import { SQLSTATE } from "../../postgres/connection.ts";
import type { TextRange } from "../../sql/split.ts";
import { RunFailure } from "./failure/run-failure.ts";
import { deleteProgressSql, insertEntriesSql, insertProgressSql, settleProgressSql } from "./ledger/ledger.ts";
import { resume } from "./resume.ts";
import type { Script } from "./script/script.ts";
import type { ScriptStatement } from "./script/statements.ts";
import type { Step } from "./script/steps.ts";
import { errorOfFailedCommand } from "./steps/command-failure.ts";
import { digestOfStatements, type FileRun, RunStopped } from "./steps/file-run.ts";
import { runNonTransactionalStep } from "./steps/non-transactional.ts";
import { recordSeparately, runTransactionStep, type StepResult } from "./steps/transaction.ts";

/** Applies what is left of a file and records it in the ledger. It leaves the session as it found it, or throws. */
export async function applyFile(run: FileRun): Promise<void> {
  const { script, entry } = run;
  run.log({ type: "file", version: entry.version, path: entry.path });
  const doneStatements = await resume(run);
  // A corrected file may group its statements differently, so a step can begin among statements that are done.
  const steps = script.steps
    .filter(({ next }) => next > doneStatements)
    .map((step) => (step.first < doneStatements ? { ...step, first: doneStatements } : step));

  let affectedRows = 0;
  for (const step of steps) {
    if (run.stopped.aborted) throw new RunStopped();
    const result = await runStep(run, step, { endsFile: step === steps.at(-1) });
    affectedRows += result.affectedRows;
    if (result.failed) {
      const error = errorOfFailedCommand(run, result.failed, run.recordedByCaller ? undefined : hintOnWhatStays(step));
      const ran = byteRangeOf(script, doneStatements, result.failed.command.statement);
      if (error instanceof RunFailure) run.log({ type: "command", ...ran, affectedRows, error: error.message });
      throw error;
    }
    run.onStepCommitted();
  }
  if (steps.length === 0) await recordSeparately(run, { record: recordFileSql(run), endsFile: true });
  logApplied(run, doneStatements, affectedRows);
}

export function logApplied({ script, log }: FileRun, first: number, affectedRows: number): void {
  log({
    type: "command",
    ...byteRangeOf(script, first, script.statements.get(script.statements.length - 1)),
    affectedRows,
  });
  log({ type: "transaction", outcome: "COMMIT" });
}

/** From the statement numbered `first` to the end of `last`. */
function byteRangeOf({ text, statements }: Script, first: number, last: ScriptStatement | undefined): TextRange {
  const bytesTo = (offset = text.length): number => Buffer.byteLength(text.slice(0, offset));
  return { start: bytesTo(statements.get(first)?.start), end: bytesTo(last?.end) };
}

/** Runs a step and records it: as the file's ledger row if it is the last, and otherwise as a progress row. */
async function runStep(run: FileRun, step: Step, { endsFile }: { endsFile: boolean }): Promise<StepResult> {
  const { first, next } = step;
  if (step.kind === "non-transactional") {
    const result = await runNonTransactionalStep(run, step);
    if (result.failed) return result;
    const record = endsFile ? recordFileSql(run) : [settleProgressSql({ change: run.entry.change, first }, "done")];
    await recordSeparately(run, { record, endsFile });
    return result;
  }

  const record = endsFile ? recordFileSql(run) : [recordStepSql(run, step)];
  const result = await runTransactionStep(run, step, { record, endsFile });
  const wasRefusedInTransaction = result.failed?.error.code === SQLSTATE.activeTransaction;
  if (!step.mayLeaveTransaction || !wasRefusedInTransaction) return result;
  return runStep(run, { kind: "non-transactional", first, next, operation: { kind: "opaque" } }, { endsFile });
}

function recordStepSql({ session, script, entry }: FileRun, { first, next }: Step): string {
  return insertProgressSql(session.pid, {
    change: entry.change,
    first,
    next,
    digest: digestOfStatements(script, first, next),
    state: "done",
    evidence: null,
    taskRun: entry.taskRun,
  });
}

/** The statements that replace a file's progress rows with its ledger row. */
export function recordFileSql({ session, script, entry, progress, recordedByCaller }: FileRun): string[] {
  const mayWriteProgress =
    script.steps.length > 1 ||
    script.steps.some((step) => step.kind === "non-transactional" || step.mayLeaveTransaction);
  const statements: string[] = [];
  if (progress.length > 0 || mayWriteProgress) statements.push(deleteProgressSql([entry.change]));
  if (!recordedByCaller) statements.push(insertEntriesSql(session.pid, [entry]));
  return statements;
}

function hintOnWhatStays(step: Step): string | undefined {
  if (step.kind === "non-transactional" && step.operation.kind === "routine") {
    return "What this routine committed stays, and a retry runs it from its start.";
  }
  return step.first > 0 ? "The file's earlier transactions are committed, and a retry resumes after them." : undefined;
}
