import { present } from "../../../lib/collections.ts";
import { LIMITS } from "../../../lib/limits.ts";
import { count } from "../../../lib/words.ts";
import { withoutByteOrderMark } from "../../../sql/decode.ts";
import type { Parser } from "../../../sql/parser.ts";
import { readUpSection, ScriptProblem } from "../../layouts/sections.ts";
import { classify, type NonTransactional } from "./classify.ts";
import { type ScriptStatement, Statements } from "./statements.ts";

export type { ScriptStatement };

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
  /** One statement under `txn-mode = off`, which runs bare if PostgreSQL refuses it in a transaction. */
  mayLeaveTransaction?: true;
}

export interface NonTransactionalStep extends StepRange {
  kind: "solo";
  operation: NonTransactional;
}

export type Step = TransactionStep | NonTransactionalStep;

/** A file, ready to run. It depends on the text alone, so it can be shared between databases. */
export interface Script {
  text: string;
  statements: Statements;
  steps: Step[];
  /** The settings that the file changes for its session. */
  settings: Set<string>;
}

/** Offsets, those of a ScriptProblem too, count from after the byte-order mark. */
export function prepareScript(parser: Parser, content: string): Script {
  const text = withoutByteOrderMark(content);
  const [settings, statements] = [new Set<string>(), new Statements()];
  const { oneTransaction } = readUpSection(text, ({ start, end, keyword, rows, unterminated }) => {
    const role = classify(parser, keyword, text.slice(start, end));
    if (role.is === "refused") throw new ScriptProblem(start, role.why);
    if (role.is === "setting") settings.add(role.name);
    if (role.is === "setting" && role.name === "client_encoding" && /[^\0-\x7f]/.test(text)) {
      throw new ScriptProblem(start, "the file is sent as UTF-8, and this would garble its text. Remove it.");
    }
    statements.push(rows || unterminated ? { start, end, kind: role, rows, unterminated } : { start, end, kind: role });
  });
  return { text, statements, settings, steps: toSteps(statements, oneTransaction) };
}

function toSteps(statements: Statements, oneTransaction: boolean): Step[] {
  const steps: Step[] = [];
  let open: TransactionStep | undefined;
  // A COMMIT with no BEGIN shows that the file expects a transaction around it, which its last BEGIN may reopen.
  let expectsWrapper = false;
  const start = (first: number, more: Partial<TransactionStep> = {}): TransactionStep => {
    const step: TransactionStep = { kind: "transaction", first, next: first, commits: true, ...more };
    steps.push(step);
    return step;
  };

  for (let index = 0; index < statements.length; index++) {
    const statement = present(statements.get(index));
    const { kind: role } = statement;
    if (steps.length > LIMITS.transactionsPerFile)
      throw new ScriptProblem(
        statement.start,
        `the file is over the limit of ${count(LIMITS.transactionsPerFile, "transaction")}. Split it.`,
      );
    const outside =
      role.is === "solo" ? role.solo : role.is === "routine" && !oneTransaction && ({ kind: "routine" } as const);
    if (role.is === "solo" && open?.begin) {
      throw new ScriptProblem(
        statement.start,
        "this statement cannot run inside BEGIN ... COMMIT. Move it below the COMMIT.",
      );
    }
    if (outside && !open?.begin) {
      steps.push({ kind: "solo", first: index, next: index + 1, operation: outside });
      open = undefined;
      continue;
    }
    if (role.is === "begin") {
      if (open?.begin)
        throw new ScriptProblem(statement.start, "a transaction is open already. COMMIT it above, or remove this.");
      open = start(index, { begin: statement });
    }
    open ??= start(index, oneTransaction ? {} : { mayLeaveTransaction: true });
    open.next = index + 1;
    if (role.is === "end") {
      if (!open.begin && !role.commits) {
        throw new ScriptProblem(
          statement.start,
          "this ROLLBACK has no BEGIN, so it is unclear what it undoes. Add one.",
        );
      }
      expectsWrapper ||= !open.begin;
      open.commits = role.commits;
      open = role.chains ? start(index + 1, { begin: open.begin }) : undefined;
    } else if (open.mayLeaveTransaction) {
      open = undefined;
    }
  }
  if (open?.begin && !expectsWrapper) {
    throw new ScriptProblem(open.begin.start, "this transaction is never ended. Add COMMIT at the end of the file.");
  }
  return steps;
}

export const sourceOf = (script: Script, { start, end }: { start: number; end: number }): string =>
  script.text.slice(start, end);
