import { type ServerError, SQLSTATE } from "../../../postgres/connection.ts";
import { lookalikeHint } from "../../../sql/lookalikes.ts";
import { positionAt } from "../../../sql/position.ts";
import { failureAt, RunFailure } from "../failure/run-failure.ts";
import { toFailure } from "../failure/server-error.ts";
import { sourceOf } from "../script/script.ts";
import type { FailedCommand } from "../session/send.ts";
import { type FileRun, RunStopped } from "./file-run.ts";

/** The error to throw for a failed command. `extraHint` is added to the server's own. */
export function errorOfFailedCommand(
  run: FileRun,
  { error, command, offset }: FailedCommand,
  extraHint?: string,
): Error {
  if (run.stopped.aborted && error.code === SQLSTATE.queryCanceled) return new RunStopped();
  const { script, entry } = run;
  const { statement } = command;
  if (!statement || offset === undefined) return ledgerWriteFailure(error, entry.path);

  const source = sourceOf(script, { start: statement.start, end: (statement.rows ?? statement).end });
  const failure = toFailure(error, source);
  const lookalike = error.code === SQLSTATE.syntaxError && lookalikeHint(positionAt(script.text, offset).sourceLine);
  const hint = [failure.hint, lookalike, extraHint].filter(Boolean).join(" ") || undefined;
  return failureAt({ path: entry.path, text: script.text }, offset, { ...failure, hint });
}

function ledgerWriteFailure(error: ServerError, path: string): RunFailure {
  const failure = toFailure(error, "");
  // A ledger row gets a NULL key in any session but the one that holds the lock.
  const isBehindPooler = error.code === SQLSTATE.notNullViolation;
  return new RunFailure({
    ...failure,
    path,
    message: `the file was rolled back, as it could not be recorded in the ledger: ${failure.message}`,
    hint: isBehindPooler
      ? "The connection goes through a pooler. Give the data source the server's direct address."
      : failure.hint,
  });
}
