import { hashOfLines } from "../../../sql/checksum.ts";
import type { LogEvent, RunOptions } from "../../../store/schema/rollouts.ts";
import type { LedgerEntry, ProgressEntry } from "../ledger/ledger.ts";
import { type Script, sourceOf } from "../script/script.ts";
import type { Sender } from "../session/send.ts";
import type { TargetSession } from "../session/target-session.ts";

/** All that it takes to apply one file to one database. */
export interface FileRun {
  session: TargetSession;
  /** A rehearsal puts itself in here, to look at each statement. */
  send: Sender;
  script: Script;
  /** The row that the file gets in the ledger. */
  entry: LedgerEntry;
  /** The caller writes that row itself, once it has seen that the script had its effect. */
  recordedByCaller?: true;
  /** What earlier runs did of this file. */
  progress: ProgressEntry[];
  lockRetryMs: number;
  unknownOutcome: RunOptions["unknownOutcome"];
  stopped: AbortSignal;
  log(event: LogEvent): void;
  /** Called when a step has committed. */
  onStepCommitted(): void;
}

/** The run was canceled, or another runner has ended it. */
export class RunStopped extends Error {
  override readonly name = "Stopped";
}

export function digestOfStatements(script: Script, first: number, next: number): string {
  function* texts(): Generator<string> {
    let separator = "";
    for (const statement of script.statements.between(first, next)) {
      yield separator;
      separator = "\0";
      yield sourceOf(script, statement);
      if (statement.rows) yield sourceOf(script, statement.rows);
    }
  }
  return hashOfLines(texts());
}

/** Railyard's own writes run as the role that connected, whichever the file has switched to. */
export function asConnectedRole({ script }: FileRun, statements: string[]): string[] {
  const user = script.settings.has("session_authorization") ? ["SET LOCAL SESSION AUTHORIZATION DEFAULT"] : [];
  return [...user, "SET LOCAL role TO DEFAULT", ...statements];
}

export const commitLedgerWrites = (run: FileRun, statements: string[]): Promise<void> =>
  run.session.run(["BEGIN READ WRITE", ...asConnectedRole(run, statements), "COMMIT"]);
