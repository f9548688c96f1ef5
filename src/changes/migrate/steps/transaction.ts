import type { ScriptStatement } from "../script/statements.ts";
import type { TransactionStep } from "../script/steps.ts";
import { asWritten, type Command, type FailedCommand } from "../session/send.ts";
import { dropInvalidIndexSql } from "./evidence.ts";
import { asConnectedRole, commitLedgerWrites, type FileRun, RunStopped } from "./file-run.ts";
import { retryingLocks } from "./retry.ts";

export interface StepRecord {
  /** Statements that write the step's progress row, or the file's ledger row. */
  record: string[];
  /** The step ends the file, so the session is reset in the same round trip. */
  endsFile: boolean;
}

export interface StepResult {
  affectedRows: number;
  failed?: FailedCommand;
}

/** A statement of Railyard's own. */
const ownCommand = (text: string): Command => ({ text });

export function commandsFor({ script, session }: FileRun, statement: ScriptStatement): Command[] {
  const { kind } = statement;
  if (kind.is === "begin" || kind.is === "end") return [];
  // A real DISCARD ALL would release the runners' lock.
  if (kind.is === "discard-all") return session.resetStatements.map((text) => ({ text, statement }));
  if (kind.is === "index-if-missing")
    return [{ text: dropInvalidIndexSql(kind.table, kind.name), statement }, asWritten(script, statement)];
  return [asWritten(script, statement)];
}

/** A block that rolls back or only reads changes nothing, so it is safe to record it afterwards. */
const isRecordedInside = ({ commits, begin }: TransactionStep): boolean =>
  commits && !(begin?.kind.is === "begin" && begin.kind.readOnly);

/** A step's commands, from BEGIN to its end. They are generated while they are sent, because a file can have a million. */
export function* commandsOfStep(run: FileRun, step: TransactionStep, record: string[]): Generator<Command> {
  const { script } = run;
  const last = step.next > step.first ? script.statements.get(step.next - 1) : undefined;
  yield step.begin ? asWritten(script, step.begin) : ownCommand("BEGIN");
  for (const statement of script.statements.between(step.first, step.next)) yield* commandsFor(run, statement);
  if (isRecordedInside(step)) {
    // Deferred checks must run before the record, so that they use the file's role and a failure is blamed on the file.
    yield { text: "SET CONSTRAINTS ALL IMMEDIATE", statement: last };
    yield* asConnectedRole(run, record).map(ownCommand);
  }
  yield { text: step.commits ? "COMMIT" : "ROLLBACK", statement: last };
}

/** Runs a step and its record in one transaction: both happen, or neither. */
export async function runTransactionStep(
  run: FileRun,
  step: TransactionStep,
  { record, endsFile }: StepRecord,
): Promise<StepResult> {
  const { script, session, stopped } = run;
  const recordsInside = isRecordedInside(step);
  const reset = endsFile && recordsInside ? session.resetStatements.map(ownCommand) : [];
  function* commands(): Generator<Command> {
    yield* commandsOfStep(run, step, record);
    yield* reset;
  }
  let stepCommandCount = 0;
  for (const _ of commandsOfStep(run, step, record)) stepCommandCount++;

  let affectedRows = 0;
  const failed = await retryingLocks(run, async ({ watchClosely }) => {
    const sent = await run.send(session, script, commands(), { stopped, watchClosely });
    if (sent.finished >= stepCommandCount) {
      affectedRows = step.commits ? sent.affectedRows : 0;
      if (sent.finished < stepCommandCount + reset.length) await session.run(session.resetStatements);
      return undefined;
    }
    // PREPARE outlives a rollback, and would fail the second time.
    await session.run(step.first === 0 ? ["ROLLBACK", ...session.resetStatements] : ["ROLLBACK"]);
    run.log({ type: "transaction", outcome: "ROLLBACK" });
    if (!sent.failed) throw new RunStopped();
    return sent.failed;
  });
  if (!failed && !recordsInside) await recordSeparately(run, { record, endsFile });
  return { affectedRows, failed };
}

export async function recordSeparately(run: FileRun, { record, endsFile }: StepRecord): Promise<void> {
  await commitLedgerWrites(run, record);
  if (endsFile) await run.session.run(run.session.resetStatements);
}
