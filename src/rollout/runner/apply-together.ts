import { KB } from "../../limits.ts";
import type { TransactionStep } from "../script/script.ts";
import { fileRecord, logApplied } from "./apply-file.ts";
import type { FileRun } from "./file-run.ts";
import { commandsOfStep } from "./transaction-step.ts";

export const FILES_TOGETHER = 25;

/** The transactions of one message share their `now()`, so only files that cannot tell may share one. */
export function mayGoTogether({ script: { text, steps, statements }, progress }: FileRun): boolean {
  const [only, other] = steps;
  return (
    only?.kind === "transaction" &&
    !(other || only.mayRunBare || progress.length > 0 || text.length > 16 * KB) &&
    [...statements].every(({ role, unterminated }) => role.is === "definition" && !unterminated)
  );
}

/**
 * Applies files in one round trip, each in a transaction of its own with its ledger row. PostgreSQL stops at the first
 * error. Returns how many have committed, and leaves the next to `applyFile`, which retries it or says what is wrong.
 */
export async function applyTogether(runs: FileRun[]): Promise<number> {
  const [{ session } = {}] = runs;
  if (!session) return 0;
  const texts: string[] = [];
  const commits = runs.map((run) => {
    for (const { text } of commandsOfStep(run, run.script.steps[0] as TransactionStep, fileRecord(run)))
      texts.push(text);
    return texts.push(...session.reset) - session.reset.length;
  });
  const { tags, error } = await session.execute(texts.join("\n;"));
  if (error) await session.run(["ROLLBACK", ...session.reset]);
  else if (tags.length !== texts.length)
    throw new Error("PostgreSQL and the splitter disagree on where statements end.");

  const applied = runs.slice(0, commits.filter((commit) => commit <= tags.length).length);
  for (const run of applied) {
    run.log({ type: "file", version: run.entry.version, path: run.entry.path });
    logApplied(run, 0, 0);
  }
  return applied.length;
}
