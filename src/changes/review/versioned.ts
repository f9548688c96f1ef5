import { groupBy } from "../../lib/collections.ts";
import { readCatalog } from "../../postgres/catalog/read.ts";
import type { Failure } from "../../store/schema/rollouts.ts";
import { type Ledger, readLedger } from "../migrate/ledger/ledger.ts";
import { type Change, compareWithLedger } from "../migrate/pending.ts";
import { loadScripts } from "../release/scripts.ts";
import { refuseLostLedger } from "../revisions/mirror.ts";
import { type Evaluation, type ReviewContext, rehearseAndEvaluate } from "./evaluate.ts";
import type { FileFindings, Finding } from "./findings/advice.ts";
import type { RuleName } from "./findings/rulebook.ts";
import type { FileToRehearse } from "./rehearsal/rehearse.ts";
import { violationOfFailure } from "./rules/failures.ts";

/** The evidence of a step that was cut off means something only in the target, so the rehearsal just tries that step. */
function progressOf(ledger: Ledger, { change }: Change): Pick<FileToRehearse, "progress" | "inDoubt"> {
  const steps = ledger.progress.filter((row) => row.change === change);
  return {
    progress: steps.filter(({ state }) => state === "done"),
    inDoubt: steps.find(({ state }) => state === "started")?.first,
  };
}

type FailureFinding = Finding & { at: Failure };

const findingOfFailure = (failure: Failure, rule?: RuleName): FailureFinding => ({
  ...violationOfFailure(failure, rule),
  at: failure,
});

/** Reviews the files that a database lacks, and those that were edited after it got them. */
export async function reviewFiles(
  reviewContext: ReviewContext,
  changes: Change[],
  { allowOutOfOrder }: { allowOutOfOrder: boolean },
): Promise<FileFindings[]> {
  const { context, database, connection } = reviewContext;
  const ledger = await readLedger(connection);
  if (!ledger.exists) await refuseLostLedger(context.store, database.id, connection);
  const { pending, edited, late } = compareWithLedger(changes, ledger);
  const evaluation = pending.length > 0 ? await rehearsePending(reviewContext, pending, ledger) : undefined;
  const { failure, files: rehearsedFiles = [] } = evaluation?.rehearsal ?? {};

  const acceptedBecause = allowOutOfOrder ? "versions may be out of order" : undefined;
  const failures: FailureFinding[] = [
    ...edited.map((edit) => findingOfFailure(edit, "EDITED_FILE")),
    ...late.map((lateFile) => ({ ...findingOfFailure(lateFile, "OUT_OF_ORDER"), acceptedBecause })),
  ];
  if (failure) failures.push(findingOfFailure(failure));
  const failuresByPath = groupBy(failures, ({ at }) => at.path);
  const findingsByNumber = groupBy(evaluation?.findings ?? [], ({ at }) => at.file);
  const pendingNumbers = new Map(pending.map((change, number) => [change, number]));

  const reviewed: FileFindings[] = [];
  for (const change of changes) {
    const { path } = change;
    const findings: Finding[] = [...(failuresByPath.get(path) ?? [])];
    const number = pendingNumbers.get(change);
    if (number === undefined) {
      if (findings.length > 0) reviewed.push({ path, findings, allowances: [], affectedRows: 0 });
      continue;
    }
    const ruleFindings: Finding[] = findingsByNumber.get(number) ?? [];
    const wasNotReached = failure && number >= rehearsedFiles.length && path !== failure.path;
    reviewed.push({
      path,
      findings: findings.concat(ruleFindings, wasNotReached ? [notReached(failure)] : []),
      allowances: rehearsedFiles[number]?.allowances ?? [],
      affectedRows: evaluation?.affectedRows[number] ?? 0,
    });
  }
  return reviewed;
}

const notReached = ({ path }: Failure): Finding => ({
  rule: "NOT_REHEARSED",
  message: `this file was not rehearsed, as ${path} fails; correct that first`,
  at: { line: 1 },
});

async function rehearsePending(reviewContext: ReviewContext, pending: Change[], ledger: Ledger): Promise<Evaluation> {
  const { context, database, connection } = reviewContext;
  const cacheKey = JSON.stringify(pending.map((file) => [file.path, file.sha256, progressOf(ledger, file)]));
  async function* files(): AsyncGenerator<FileToRehearse> {
    for await (const loaded of loadScripts(context, database.projectId, pending)) {
      for (const [file, script] of loaded) yield { path: file.path, script, ...progressOf(ledger, file) };
    }
  }
  return rehearseAndEvaluate(reviewContext, await readCatalog(connection), { cacheKey, files });
}
