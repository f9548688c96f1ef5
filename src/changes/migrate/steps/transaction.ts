import type { ScriptStatement, TransactionStep } from "../script/script.ts";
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

const own = (text: string): Command => ({ text });

export function commandsFor({ script, session }: FileRun, statement: ScriptStatement): Command[] {
  const { kind: role } = statement;
  if (role.is === "begin" || role.is === "end") return [];
  // The real one would release the runners' lock.
  if (role.is === "discard-all") return session.resetStatements.map((text) => ({ text, statement }));
  const before =
    role.is === "index-if-missing" ? [{ text: dropInvalidIndexSql(role.table, role.name), statement }] : [];
  return [...before, asWritten(script, statement)];
}

/** A block that rolls back or only reads changes nothing, so it is safe to record it afterwards. */
const isRecordedInside = ({ commits, begin }: TransactionStep): boolean =>
  commits && !(begin?.kind.is === "begin" && begin.kind.readOnly);

/** From its BEGIN to its end. They are made as they are sent, as a file can have a million. */
export function* commandsOfStep(run: FileRun, step: TransactionStep, record: string[]): Generator<Command> {
  const { script } = run;
  const last = step.next > step.first ? script.statements.get(step.next - 1) : undefined;
  yield step.begin ? asWritten(script, step.begin) : own("BEGIN");
  for (const statement of script.statements.between(step.first, step.next)) yield* commandsFor(run, statement);
  if (isRecordedInside(step)) {
    // Deferred checks run now, as the file's role, and a failure is the file's and not the ledger's.
    yield { text: "SET CONSTRAINTS ALL IMMEDIATE", statement: last };
    yield* asConnectedRole(run, record).map(own);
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
  const reset = endsFile && recordsInside ? session.resetStatements.map(own) : [];
  function* commands(): Generator<Command> {
    yield* commandsOfStep(run, step, record);
    yield* reset;
  }
  let throughEnd = 0;
  for (const _ of commandsOfStep(run, step, record)) throughEnd++;

  let affectedRows = 0;
  const fault = await retryingLocks(run, async ({ watchClosely }) => {
    const sent = await run.send(session, script, commands(), { stopped, watchClosely });
    if (sent.finished >= throughEnd) {
      affectedRows = step.commits ? sent.affectedRows : 0;
      if (sent.finished < throughEnd + reset.length) await session.run(session.resetStatements);
      return undefined;
    }
    // PREPARE outlives a rollback, and would fail the second time.
    await session.run(step.first === 0 ? ["ROLLBACK", ...session.resetStatements] : ["ROLLBACK"]);
    run.log({ type: "transaction", outcome: "ROLLBACK" });
    if (!sent.failed) throw new RunStopped();
    return sent.failed;
  });
  if (!fault && !recordsInside) await recordSeparately(run, { record, endsFile });
  return { affectedRows, failed: fault };
}

export async function recordSeparately(run: FileRun, { record, endsFile }: StepRecord): Promise<void> {
  await commitLedgerWrites(run, record);
  if (endsFile) await run.session.run(run.session.resetStatements);
}
