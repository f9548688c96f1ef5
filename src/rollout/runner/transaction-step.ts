import type { ScriptStatement, TransactionStep } from "../script/script.ts";
import { asConnectedRole, type FileRun, Stopped, writeOwn } from "./file-run.ts";
import { retryingLocks } from "./retry.ts";
import { asWritten, type Command, type Fault } from "./send.ts";
import { dropInvalidIndexSql } from "./solo.ts";

export interface StepRecord {
  /** Statements that write the step's progress row, or the file's ledger row. */
  record: string[];
  /** The step ends the file, so the session is reset in the same round trip. */
  endsFile: boolean;
}

export interface StepResult {
  affectedRows: number;
  fault?: Fault;
}

const own = (text: string): Command => ({ text });

export function commandsFor({ script, session }: FileRun, statement: ScriptStatement): Command[] {
  const { role } = statement;
  if (role.is === "begin" || role.is === "end") return [];
  // The real one would release the runners' lock.
  if (role.is === "discard-all") return session.reset.map((text) => ({ text, statement }));
  const before =
    role.is === "index-if-missing" ? [{ text: dropInvalidIndexSql(role.table, role.name), statement }] : [];
  return [...before, asWritten(script, statement)];
}

/** Runs a step and its record in one transaction: both happen, or neither. */
export async function runTransactionStep(
  run: FileRun,
  step: TransactionStep,
  { record, endsFile }: StepRecord,
): Promise<StepResult> {
  const { script, session, stopped } = run;
  const statements = script.statements.slice(step.first, step.next);
  const last = statements.at(-1);
  // A block that rolls back or only reads changes nothing, so it is safe to record it afterwards.
  const recordsInside = step.commits && !(step.begin?.role.is === "begin" && step.begin.role.readOnly);
  const throughEnd = [
    step.begin ? asWritten(script, step.begin) : own("BEGIN"),
    ...statements.flatMap((statement) => commandsFor(run, statement)),
    // Deferred checks run now, as the file's role, and a failure is the file's and not the ledger's.
    ...(recordsInside
      ? [{ text: "SET CONSTRAINTS ALL IMMEDIATE", statement: last }, ...asConnectedRole(run, record).map(own)]
      : []),
    { text: step.commits ? "COMMIT" : "ROLLBACK", statement: last },
  ];
  const commands = endsFile && recordsInside ? [...throughEnd, ...session.reset.map(own)] : throughEnd;

  let affectedRows = 0;
  const fault = await retryingLocks(run, async ({ watchClosely }) => {
    const sent = await run.send(session, script, commands, { stopped, watchClosely });
    if (sent.finished >= throughEnd.length) {
      affectedRows = step.commits ? sent.affectedRows : 0;
      if (sent.finished < commands.length) await session.run(session.reset);
      return undefined;
    }
    // PREPARE outlives a rollback, and would fail the second time.
    await session.run(step.first === 0 ? ["ROLLBACK", ...session.reset] : ["ROLLBACK"]);
    run.log({ type: "transaction", outcome: "ROLLBACK" });
    if (!sent.fault) throw new Stopped();
    return sent.fault;
  });
  if (!fault && !recordsInside) await recordApart(run, { record, endsFile });
  return { affectedRows, fault };
}

export async function recordApart(run: FileRun, { record, endsFile }: StepRecord): Promise<void> {
  await writeOwn(run, record);
  if (endsFile) await run.session.run(run.session.reset);
}
