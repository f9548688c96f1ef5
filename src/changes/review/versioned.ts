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

/** The evidence of a step that was cut off only means something in the target, so that step is simply tried. */
function progressOf(ledger: Ledger, { change }: Change): Pick<FileToRehearse, "progress" | "inDoubt"> {
  const steps = ledger.progress.filter((row) => row.change === change);
  return {
    progress: steps.filter(({ state }) => state === "done"),
    inDoubt: steps.find(({ state }) => state === "started")?.first,
  };
}

/** Reviews the files that a database lacks, and those that it has in another form. */
export async function reviewFiles(
  inspection: ReviewContext,
  changes: Change[],
  { allowOutOfOrder }: { allowOutOfOrder: boolean },
): Promise<FileFindings[]> {
  const { context, database, connection } = inspection;
  const ledger = await readLedger(connection);
  if (!ledger.exists) await refuseLostLedger(context.store, database.id, connection);
  const { pending, edited, late } = compareWithLedger(changes, ledger);
  const judged = pending.length > 0 ? await rehearsePending(inspection, pending, ledger) : undefined;

  const at = (rule?: RuleName, accepted?: string) => (failure: Failure) => ({
    ...violationOfFailure(failure, rule),
    at: failure,
    accepted,
  });
  const { failure, files = [] } = judged?.rehearsal ?? {};
  const byPath = groupBy<Finding & { at: Failure }, string | undefined>(
    [
      ...edited.map(at("EDITED_FILE")),
      ...late.map(at("OUT_OF_ORDER", allowOutOfOrder ? "versions may be out of order" : undefined)),
      ...(failure ? [at()(failure)] : []),
    ],
    (finding) => finding.at.path,
  );
  const byFile = groupBy(judged?.findings ?? [], (finding) => finding.at.file);
  const numbers = new Map(pending.map((change, number) => [change, number]));

  return changes.flatMap((change) => {
    const { path } = change;
    const number = numbers.get(change) ?? -1;
    const findings: Finding[] = [...(byPath.get(path) ?? []), ...(byFile.get(number) ?? [])];
    if (failure && number >= files.length && path !== failure.path)
      findings.push({
        rule: "NOT_REHEARSED",
        message: `this file was not rehearsed, as ${failure.path} fails; correct that first`,
        at: { line: 1 },
      });
    if (number < 0 && findings.length === 0) return [];
    return {
      path,
      findings,
      allowances: files[number]?.allowances ?? [],
      affectedRows: judged?.affectedRows[number] ?? 0,
    };
  });
}

async function rehearsePending(inspection: ReviewContext, pending: Change[], ledger: Ledger): Promise<Evaluation> {
  const { context, database, connection } = inspection;
  const identity = JSON.stringify(pending.map((file) => [file.path, file.sha256, progressOf(ledger, file)]));
  async function* pieces(): AsyncGenerator<FileToRehearse> {
    for await (const batch of loadScripts(context, database.projectId, pending))
      for (const [file, script] of batch) yield { path: file.path, script, ...progressOf(ledger, file) };
  }
  return rehearseAndEvaluate(inspection, await readCatalog(connection), identity, pieces);
}
