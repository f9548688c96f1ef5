import { present } from "../../../lib/collections.ts";
import { KB } from "../../../lib/limits.ts";
import { Lookahead } from "../../../lib/lookahead.ts";
import type { ServerError } from "../../../postgres/connection.ts";
import { offsetOfCharacter } from "../../../sql/position.ts";
import type { Backend } from "../ledger/lock.ts";
import { type Script, sourceOf } from "../script/script.ts";
import type { ScriptStatement } from "../script/statements.ts";
import type { TargetSession } from "./target-session.ts";

/** One statement to send. It may be the file's own, or Railyard's. */
export interface Command {
  text: string;
  /** The file's statement that a failure is blamed on, if any. */
  statement?: ScriptStatement;
  /** The text is the statement's own, so an error's position can be traced into the file. */
  verbatim?: true;
}

export interface FailedCommand {
  error: ServerError;
  command: Command;
  /** Where in the file it is, when a statement of the file is to blame. */
  offset: number | undefined;
  blockers?: Backend[];
}

export interface SendResult {
  /** How many commands finished. */
  finished: number;
  affectedRows: number;
  failed?: FailedCommand;
}

export type Sender = typeof send;

const MESSAGE_BYTES = 512 * KB;
const SEPARATOR = "\n;";

export const asWritten = (script: Script, statement: ScriptStatement): Command => ({
  text: sourceOf(script, statement),
  statement,
  verbatim: true,
});

/**
 * Sends commands in as few messages as can be, until one fails or `stopped` aborts. A small file, its ledger row, its
 * COMMIT and the session's reset take one round trip.
 */
export async function send(
  session: TargetSession,
  script: Script,
  commands: Iterable<Command>,
  { stopped, watchClosely }: { stopped?: AbortSignal; watchClosely?: boolean } = {},
): Promise<SendResult> {
  const sent: SendResult = { finished: 0, affectedRows: 0 };
  const queue = new Lookahead(commands);
  while (queue.first && !stopped?.aborted) {
    const message = nextMessage(queue);
    queue.skip(message.length);
    const text = message.map((command) => command.text).join(SEPARATOR);
    const last = message.at(-1);
    const copyRows = last?.verbatim && last.statement?.rows;
    const { tags, error, blockers } = await session.execute(text, {
      rows: copyRows && sourceOf(script, copyRows),
      watchClosely,
    });
    for (const [index, tag] of tags.entries()) {
      if (message[index]?.verbatim) sent.affectedRows += rowsAffectedBy(tag);
    }
    sent.finished += tags.length;
    if (error) return { ...sent, failed: { ...locate(script, message, text, tags.length, error), blockers } };
    if (tags.length !== message.length)
      throw new Error("PostgreSQL and the splitter disagree on where statements end.");
  }
  return sent;
}

const rowsAffectedBy = (commandTag: string): number =>
  Number(/^(?:INSERT 0|UPDATE|DELETE|MERGE|COPY) (\d+)$/.exec(commandTag)?.[1] ?? 0);

/**
 * A message ends after a COPY, whose rows must follow it, and after an unterminated statement, which would swallow the
 * next. A large statement goes alone, so that joining does not copy it.
 */
function nextMessage(queue: Lookahead<Command>): Command[] {
  let bytes = 0;
  let hasEnded = false;
  return queue.leading(({ text, statement, verbatim }, index) => {
    bytes += text.length;
    const fits = index === 0 || (!hasEnded && bytes <= MESSAGE_BYTES);
    hasEnded = Boolean(verbatim && (statement?.rows || statement?.unterminated));
    return fits;
  });
}

/** Finds the command that an error belongs to, and its place in the file. */
function locate(script: Script, message: Command[], text: string, finished: number, error: ServerError): FailedCommand {
  // A syntax error anywhere in a message fails it before its first statement runs, so a position overrules the count.
  const { command, offsetInCommand } = error.position
    ? commandAt(message, offsetOfCharacter(text, Number(error.position) - 1))
    : { command: present(message[finished] ?? message.at(-1)), offsetInCommand: 0 };
  const { statement, verbatim } = command;
  if (!statement) return { error, command, offset: undefined };
  const copyLine = /^COPY .*?, line (\d+)/m.exec(error.where ?? "")?.[1];
  if (statement.rows && copyLine)
    return { error, command, offset: startOfLine(script.text, statement.rows.start, Number(copyLine)) };
  const offset = verbatim ? statement.start + offsetInCommand : statement.start;
  return { error, command, offset: Math.min(offset, statement.end) };
}

function commandAt(message: Command[], offset: number): { command: Command; offsetInCommand: number } {
  let offsetInCommand = offset;
  for (const command of message.slice(0, -1)) {
    const length = command.text.length + SEPARATOR.length;
    if (offsetInCommand < length) return { command, offsetInCommand };
    offsetInCommand -= length;
  }
  return { command: present(message.at(-1)), offsetInCommand };
}

function startOfLine(text: string, from: number, line: number): number {
  let offset = from;
  for (let passed = 1; passed < line; passed++) offset = text.indexOf("\n", offset) + 1 || offset;
  return offset;
}
