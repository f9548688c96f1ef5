import { present } from "../../lib/collections.ts";
import { KB } from "../../lib/limits.ts";
import { logApplied, recordFileSql } from "./apply-file.ts";
import type { TransactionStep } from "./script/script.ts";
import type { Command } from "./session/send.ts";
import type { FileRun } from "./steps/file-run.ts";
import { commandsOfStep } from "./steps/transaction.ts";

export const MAX_BATCH_FILES = 25;

/** The transactions of one message share their `now()`, so only files that cannot tell may share one. */
export function isBatchable({ script: { text, steps, statements }, progress }: FileRun): boolean {
  const [only, other] = steps;
  return (
    only?.kind === "transaction" &&
    !(other || only.mayLeaveTransaction || progress.length > 0 || text.length > 16 * KB) &&
    [...statements].every(({ kind: role, unterminated }) => role.is === "definition" && !unterminated)
  );
}

/**
 * Applies files in one round trip, each in a transaction of its own with its ledger row. PostgreSQL stops at the first
 * error. Returns how many have committed, and leaves the next to `applyFile`, which retries it or says what is wrong.
 */
export async function applyBatch(runs: FileRun[]): Promise<number> {
  const { session, script, send } = present(runs[0]);
  const commands: Command[] = [];
  const commits = runs.map((run) => {
    commands.push(...commandsOfStep(run, run.script.steps[0] as TransactionStep, recordFileSql(run)));
    const throughCommit = commands.length;
    // Temporary objects are all that a definition can leave in a session.
    commands.push({ text: "DISCARD TEMP" });
    return throughCommit;
  });
  commands.push(...session.resetStatements.map((text) => ({ text })));
  // The script only serves to place a fault, which `applyFile` does anew.
  const { finished, failed: fault } = await send(session, script, commands);
  if (fault) await session.run(["ROLLBACK", ...session.resetStatements]);

  const applied = runs.slice(0, commits.filter((commit) => commit <= finished).length);
  for (const run of applied) {
    run.log({ type: "file", version: run.entry.version, path: run.entry.path });
    logApplied(run, 0, 0);
  }
  return applied.length;
}
