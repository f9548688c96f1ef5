import { Buffer } from "node:buffer";
import { SQLSTATE } from "../../postgres/connection.ts";
import type { TextRange } from "../../sql/split.ts";
import { RunFailure } from "./failure/run-failure.ts";
import { deleteProgressSql, insertEntriesSql, insertProgressSql, settleProgressSql } from "./ledger/ledger.ts";
import { resume } from "./resume.ts";
import type { Script, ScriptStatement, Step } from "./script/script.ts";
import { digestOfStatements, type FileRun, RunStopped } from "./steps/file-run.ts";
import { runNonTransactionalStep } from "./steps/non-transactional.ts";
import { errorOfFailedCommand } from "./steps/retry.ts";
import { recordSeparately, runTransactionStep, type StepResult } from "./steps/transaction.ts";

/** Applies what is left of a file and records it in the ledger. It leaves the session as it found it, or throws. */
export async function applyFile(run: FileRun): Promise<void> {
  const { script, entry } = run;
  run.log({ type: "file", version: entry.version, path: entry.path });
  const done = await resume(run);
  // A corrected file may group its statements differently, so a step can begin among those that are done.
  const steps = script.steps
    .filter(({ next }) => next > done)
    .map((step) => (step.first < done ? { ...step, first: done } : step));

  let affectedRows = 0;
  for (const step of steps) {
    if (run.stopped.aborted) throw new RunStopped();
    const result = await runStep(run, step, { endsFile: step === steps.at(-1) });
    affectedRows += result.affectedRows;
    if (result.failed) {
      const error = errorOfFailedCommand(run, result.failed, run.recordedByCaller ? undefined : whatRemains(step));
      const ran = rangeOf(script, done, result.failed.command.statement);
      if (error instanceof RunFailure) run.log({ type: "command", ...ran, affectedRows, error: error.message });
      throw error;
    }
    run.onStepCommitted();
  }
  if (steps.length === 0) await recordSeparately(run, { record: recordFileSql(run), endsFile: true });
  logApplied(run, done, affectedRows);
}

export function logApplied({ script, log }: FileRun, first: number, affectedRows: number): void {
  log({
    type: "command",
    ...rangeOf(script, first, script.statements.get(script.statements.length - 1)),
    affectedRows,
  });
  log({ type: "transaction", outcome: "COMMIT" });
}

/** In bytes of the file, from the statement numbered `first`. */
function rangeOf({ text, statements }: Script, first: number, last: ScriptStatement | undefined): TextRange {
  const bytesTo = (offset = text.length): number => Buffer.byteLength(text.slice(0, offset));
  return { start: bytesTo(statements.get(first)?.start), end: bytesTo(last?.end) };
}

async function runStep(run: FileRun, step: Step, { endsFile }: { endsFile: boolean }): Promise<StepResult> {
  const { script, session, entry } = run;
  const { first, next } = step;
  const row = { change: entry.change, first, next, taskRun: entry.taskRun };

  if (step.kind === "transaction") {
    const record = endsFile
      ? recordFileSql(run)
      : [
          insertProgressSql(session.pid, {
            ...row,
            digest: digestOfStatements(script, first, next),
            state: "done",
            evidence: null,
          }),
        ];
    const result = await runTransactionStep(run, step, { record, endsFile });
    const needsToRunBare = step.mayLeaveTransaction && result.failed?.error.code === SQLSTATE.activeTransaction;
    return needsToRunBare
      ? runStep(run, { kind: "solo", first, next, operation: { kind: "opaque" } }, { endsFile })
      : result;
  }
  const result = await runNonTransactionalStep(run, step);
  const record = endsFile ? recordFileSql(run) : [settleProgressSql(row, "done")];
  if (!result.failed) await recordSeparately(run, { record, endsFile });
  return result;
}

export function recordFileSql({ session, script, entry, progress, recordedByCaller }: FileRun): string[] {
  const hasProgress =
    progress.length > 0 ||
    script.steps.some((step, index) => index > 0 || step.kind === "solo" || step.mayLeaveTransaction);
  return [
    ...(hasProgress ? [deleteProgressSql([entry.change])] : []),
    ...(recordedByCaller ? [] : [insertEntriesSql(session.pid, [entry])]),
  ];
}

function whatRemains(step: Step): string | undefined {
  if (step.kind === "solo" && step.operation.kind === "routine") {
    return "What this routine committed stays, and a retry runs it from its start.";
  }
  return step.first > 0 ? "The file's earlier transactions are committed, and a retry resumes after them." : undefined;
}
