import { KB } from "../../../lib/limits.ts";
import { Lookahead } from "../../../lib/lookahead.ts";
import type { ServerError } from "../../../postgres/connection.ts";
import { offsetOfCharacter } from "../../../sql/position.ts";
import type { Backend } from "../ledger/lock.ts";
import { type Script, type ScriptStatement, sourceOf } from "../script/script.ts";
import type { TargetSession } from "./target-session.ts";

/** One statement to send: a file's own, or Railyard's on behalf of one, or Railyard's alone. */
export interface Command {
  text: string;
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
    const copied = last?.verbatim && last.statement?.rows;
    const { tags, error, blockers } = await session.execute(text, {
      rows: copied && sourceOf(script, copied),
      watchClosely,
    });
    for (const [index, tag] of tags.entries()) {
      if (message[index]?.verbatim)
        sent.affectedRows += Number(/^(?:INSERT 0|UPDATE|DELETE|MERGE|COPY) (\d+)$/.exec(tag)?.[1] ?? 0);
    }
    sent.finished += tags.length;
    if (error) return { ...sent, failed: { ...locate(script, message, text, tags.length, error), blockers } };
    if (tags.length !== message.length)
      throw new Error("PostgreSQL and the splitter disagree on where statements end.");
  }
  return sent;
}

/**
 * A message ends at a COPY, whose rows follow it, and at a statement that would swallow what comes after it. A large
 * statement goes alone, and so is not copied.
 */
function nextMessage(queue: Lookahead<Command>): Command[] {
  let [bytes, hasEnded] = [0, false];
  return queue.leading(({ text, statement, verbatim }, index) => {
    bytes += text.length;
    const fits = index === 0 || (!hasEnded && bytes <= MESSAGE_BYTES);
    hasEnded = Boolean(verbatim && (statement?.rows || statement?.unterminated));
    return fits;
  });
}

/** A syntax error anywhere in a message fails it before its first statement runs, so the position decides first. */
function locate(script: Script, message: Command[], text: string, finished: number, error: ServerError): FailedCommand {
  let index = Math.min(finished, message.length - 1);
  let within = 0;
  if (error.position) {
    within = offsetOfCharacter(text, Number(error.position) - 1);
    for (index = 0; index < message.length - 1; index++) {
      const length = (message[index] as Command).text.length + SEPARATOR.length;
      if (within < length) break;
      within -= length;
    }
  }
  const command = message[index] as Command;
  const { statement } = command;
  if (!statement) return { error, command, offset: undefined };
  const row = statement.rows && /^COPY .*?, line (\d+)/m.exec(error.where ?? "")?.[1];
  if (row && statement.rows)
    return { error, command, offset: startOfLine(script.text, statement.rows.start, Number(row)) };
  return { error, command, offset: Math.min(statement.start + (command.verbatim ? within : 0), statement.end) };
}

function startOfLine(text: string, from: number, line: number): number {
  let offset = from;
  for (let passed = 1; passed < line; passed++) offset = text.indexOf("\n", offset) + 1 || offset;
  return offset;
}
