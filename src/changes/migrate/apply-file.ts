import { Buffer } from "node:buffer";
import { SQLSTATE } from "../../postgres/connection.ts";
import type { Range } from "../../sql/split.ts";
import { RunFailure } from "./failure/run-failure.ts";
import { addProgressSql, clearProgressSql, recordSql, settleProgressSql } from "./ledger/ledger.ts";
import { resume } from "./resume.ts";
import type { Script, ScriptStatement, Step } from "./script/script.ts";
import { digestOfStatements, type FileRun, Stopped } from "./steps/file-run.ts";
import { runSoloStep } from "./steps/non-transactional.ts";
import { toError } from "./steps/retry.ts";
import { recordApart, runTransactionStep, type StepResult } from "./steps/transaction.ts";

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
    if (run.stopped.aborted) throw new Stopped();
    const result = await runStep(run, step, { endsFile: step === steps.at(-1) });
    affectedRows += result.affectedRows;
    if (result.fault) {
      const error = toError(run, result.fault, run.recordedByCaller ? undefined : whatRemains(step));
      const ran = rangeOf(script, done, result.fault.command.statement);
      if (error instanceof RunFailure) run.log({ type: "command", ...ran, affectedRows, error: error.message });
      throw error;
    }
    run.stepped();
  }
  if (steps.length === 0) await recordApart(run, { record: fileRecord(run), endsFile: true });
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
function rangeOf({ text, statements }: Script, first: number, last: ScriptStatement | undefined): Range {
  const bytesTo = (offset = text.length): number => Buffer.byteLength(text.slice(0, offset));
  return { start: bytesTo(statements.get(first)?.start), end: bytesTo(last?.end) };
}

async function runStep(run: FileRun, step: Step, { endsFile }: { endsFile: boolean }): Promise<StepResult> {
  const { script, session, entry } = run;
  const { first, next } = step;
  const row = { change: entry.change, first, next, taskRun: entry.taskRun };

  if (step.kind === "transaction") {
    const record = endsFile
      ? fileRecord(run)
      : [
          addProgressSql(session.pid, {
            ...row,
            digest: digestOfStatements(script, first, next),
            state: "done",
            evidence: null,
          }),
        ];
    const result = await runTransactionStep(run, step, { record, endsFile });
    const needsToRunBare = step.mayRunBare && result.fault?.error.code === SQLSTATE.activeTransaction;
    return needsToRunBare
      ? runStep(run, { kind: "solo", first, next, solo: { kind: "opaque" } }, { endsFile })
      : result;
  }
  const result = await runSoloStep(run, step);
  const record = endsFile ? fileRecord(run) : [settleProgressSql(row, "done")];
  if (!result.fault) await recordApart(run, { record, endsFile });
  return result;
}

export function fileRecord({ session, script, entry, progress, recordedByCaller }: FileRun): string[] {
  const hasProgress =
    progress.length > 0 || script.steps.some((step, index) => index > 0 || step.kind === "solo" || step.mayRunBare);
  return [
    ...(hasProgress ? [clearProgressSql([entry.change])] : []),
    ...(recordedByCaller ? [] : [recordSql(session.pid, [entry])]),
  ];
}

function whatRemains(step: Step): string | undefined {
  if (step.kind === "solo" && step.solo.kind === "routine") {
    return "What this routine committed stays, and a retry runs it from its start.";
  }
  return step.first > 0 ? "The file's earlier transactions are committed, and a retry resumes after them." : undefined;
}
