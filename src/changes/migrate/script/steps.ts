import { present } from "../../../lib/collections.ts";
import { LIMITS } from "../../../lib/limits.ts";
import { count } from "../../../lib/words.ts";
import { ScriptProblem } from "../../layouts/sections.ts";
import type { NonTransactional, StatementKind } from "./classify.ts";
import type { ScriptStatement, Statements } from "./statements.ts";

/** Statements `first` to `next - 1`, whose effect is recorded as one. */
interface StepRange {
  first: number;
  next: number;
}

export interface TransactionStep extends StepRange {
  kind: "transaction";
  /** The file's own BEGIN, if it has one here. */
  begin?: ScriptStatement;
  /** False for a block that the file itself rolls back. */
  commits: boolean;
  /** A single statement under `txn-mode = off`. If PostgreSQL refuses it in a transaction, it runs outside one. */
  mayLeaveTransaction?: true;
}

export interface NonTransactionalStep extends StepRange {
  kind: "non-transactional";
  operation: NonTransactional;
}

export type Step = TransactionStep | NonTransactionalStep;

/** Groups a file's statements into the transactions that it asks for, and the statements that can be in none. */
export function toSteps(statements: Statements, { oneTransaction }: { oneTransaction: boolean }): Step[] {
  const steps: Step[] = [];
  let open: TransactionStep | undefined;
  // A COMMIT with no BEGIN shows that the file expects its tool to wrap it in a transaction. Such a file may end in an
  // open BEGIN, for that tool to commit.
  let expectsWrapper = false;

  function startTransaction(
    first: number,
    options: Pick<TransactionStep, "begin" | "mayLeaveTransaction">,
  ): TransactionStep {
    const step: TransactionStep = { kind: "transaction", first, next: first, commits: true, ...options };
    steps.push(step);
    return step;
  }

  for (let index = 0; index < statements.length; index++) {
    const statement = present(statements.get(index));
    const { kind } = statement;
    const isInBlock = open?.begin !== undefined;
    if (steps.length > LIMITS.transactionsPerFile) throw tooManyTransactions(statement);
    checkPlacement(statement, { isInBlock });

    const operation = nonTransactionalOperation(kind, { oneTransaction });
    if (operation && !isInBlock) {
      steps.push({ kind: "non-transactional", first: index, next: index + 1, operation });
      open = undefined;
      continue;
    }
    if (kind.is === "begin") open = startTransaction(index, { begin: statement });
    open ??= startTransaction(index, oneTransaction ? {} : { mayLeaveTransaction: true });
    open.next = index + 1;
    if (kind.is === "end") {
      expectsWrapper ||= !isInBlock;
      open.commits = kind.commits;
      open = kind.chains ? startTransaction(index + 1, { begin: open.begin }) : undefined;
    } else if (open.mayLeaveTransaction) {
      open = undefined;
    }
  }
  if (open?.begin && !expectsWrapper) {
    throw new ScriptProblem(open.begin.start, "this transaction is never ended. Add COMMIT at the end of the file.");
  }
  return steps;
}

function nonTransactionalOperation(
  kind: StatementKind,
  { oneTransaction }: { oneTransaction: boolean },
): NonTransactional | undefined {
  if (kind.is === "non-transactional") return kind.operation;
  // A file that turns its transaction off may call a routine that commits.
  return kind.is === "routine" && !oneTransaction ? { kind: "routine" } : undefined;
}

/** `isInBlock` says whether the statement follows one of the file's own BEGINs that is still open. */
function checkPlacement({ kind, start }: ScriptStatement, { isInBlock }: { isInBlock: boolean }): void {
  if (isInBlock && kind.is === "non-transactional")
    throw new ScriptProblem(start, "this statement cannot run inside BEGIN ... COMMIT. Move it below the COMMIT.");
  if (isInBlock && kind.is === "begin")
    throw new ScriptProblem(start, "a transaction is open already. COMMIT it above, or remove this.");
  if (!isInBlock && kind.is === "end" && !kind.commits)
    throw new ScriptProblem(start, "this ROLLBACK has no BEGIN, so it is unclear what it undoes. Add one.");
}

const tooManyTransactions = ({ start }: ScriptStatement): ScriptProblem =>
  new ScriptProblem(
    start,
    `the file is over the limit of ${count(LIMITS.transactionsPerFile, "transaction")}. Split it.`,
  );
