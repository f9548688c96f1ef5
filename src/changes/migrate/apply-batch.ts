import { present } from "../../lib/collections.ts";
import { KB } from "../../lib/limits.ts";
import { logApplied, recordFileSql } from "./apply-file.ts";
import type { TransactionStep } from "./script/steps.ts";
import type { Command } from "./session/send.ts";
import type { FileRun } from "./steps/file-run.ts";
import { commandsOfStep } from "./steps/transaction.ts";

export const MAX_BATCH_FILES = 25;
const MAX_BATCHED_FILE_LENGTH = 16 * KB;

/** The transactions of one message share their `now()`, so a batch takes only small files that cannot notice that. */
export function isBatchable({ script: { text, steps, statements }, progress }: FileRun): boolean {
  const [step] = steps;
  const isOneTransaction = steps.length === 1 && step?.kind === "transaction" && !step.mayLeaveTransaction;
  if (!isOneTransaction || progress.length > 0 || text.length > MAX_BATCHED_FILE_LENGTH) return false;
  return [...statements].every(({ kind, unterminated }) => kind.is === "definition" && !unterminated);
}

/**
 * Applies files in one round trip, each in a transaction of its own with its ledger row. PostgreSQL stops at the first
 * error. Returns how many files have committed. The next is left to `applyFile`, which retries it or says what is wrong.
 */
export async function applyBatch(runs: FileRun[]): Promise<number> {
  const { session, script, send } = present(runs[0]);
  const commands: Command[] = [];
  const commandCountsAtCommit: number[] = [];
  for (const run of runs) {
    commands.push(...commandsOfStep(run, run.script.steps[0] as TransactionStep, recordFileSql(run)));
    commandCountsAtCommit.push(commands.length);
    // Temporary objects are all that a definition can leave in a session.
    commands.push({ text: "DISCARD TEMP" });
  }
  commands.push(...session.resetStatements.map((text) => ({ text })));
  // `send` needs a script only to locate a failure, and that location is not used here.
  const { finished, failed } = await send(session, script, commands);
  if (failed) await session.run(["ROLLBACK", ...session.resetStatements]);

  const committed = commandCountsAtCommit.filter((count) => count <= finished).length;
  for (const run of runs.slice(0, committed)) {
    run.log({ type: "file", version: run.entry.version, path: run.entry.path });
    logApplied(run, 0, 0);
  }
  return committed;
}
