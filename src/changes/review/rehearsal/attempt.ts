import { present } from "../../../lib/collections.ts";
import type { ServerError } from "../../../postgres/connection.ts";
import { positionAt } from "../../../sql/position.ts";
import { toFailure } from "../../migrate/failure/server-error.ts";
import type { Script } from "../../migrate/script/script.ts";
import { type Command, type SendResult, send } from "../../migrate/session/send.ts";
import type { TargetSession } from "../../migrate/session/target-session.ts";
import type { Observation } from "./observation.ts";
import { isAboutRows, type ScratchLimitations } from "./scratch-limitations.ts";
import type { SchemaTracker } from "./tracker.ts";

export interface RehearsalSession {
  session: TargetSession;
  tracker: SchemaTracker;
  limitations: ScratchLimitations;
}

/** With an `excuse`, the commands have been taken back and the file can go on without them. */
export type Attempt = SendResult & { skipped?: Pick<Observation, "unrehearsed" | "needsRows"> };

/** PostgreSQL 17 lets a new enum's labels be used at once, and COPY freeze rows, only outside a subtransaction. */
export const needsTopLevel = (text: string): boolean => /^(create|alter)\s+type\b|^copy\b.*\bfreeze\b/is.test(text);

/** Sends commands, and tells a failure that the target would have from one that may be the scratch copy's own. */
export async function tryCommands(
  scene: RehearsalSession,
  script: Script,
  commands: Command[],
  kind: { runsQueries: boolean },
): Promise<Attempt> {
  const { session, tracker, limitations } = scene;
  const { text, statement } = present(commands[0]);
  if (tracker.inTransaction && needsTopLevel(text)) return send(session, script, commands);
  if (!tracker.inTransaction) {
    const sent = await send(session, script, commands);
    const error = sent.failed?.error;
    // There is no telling here what it read.
    const mayNeedRows = error && kind.runsQueries && isAboutRows(error, kind);
    const unrehearsed = mayNeedRows
      ? `it fails where there are no rows (${error.message})`
      : error && limitations.whyUnrehearsed(error);
    return unrehearsed ? { ...sent, skipped: { unrehearsed } } : sent;
  }

  await session.run(["SAVEPOINT railyard_statement"]);
  const sent = await send(session, script, commands);
  const undo = (): Promise<void> => session.run(["ROLLBACK TO railyard_statement", "RELEASE railyard_statement"]);
  const deferred = !sent.failed && kind.runsQueries ? await deferredError(session) : undefined;
  const error = sent.failed?.error ?? deferred;
  if (sent.failed) await undo();

  const unrehearsed = sent.failed && limitations.whyUnrehearsed(sent.failed.error);
  const read = error && (await tracker.tablesReadSinceLastLook());
  const tables = error && read && isAboutRows(error, kind) ? limitations.rowsThatMayHelp(error, text, read) : [];
  if (!sent.failed) await (tables.length > 0 ? undo() : session.run(["RELEASE railyard_statement"]));
  if (unrehearsed) return { ...sent, skipped: { unrehearsed } };
  if (!error || tables.length === 0) return sent;

  limitations.noteRowSources(tables);
  const failure = {
    ...toFailure(error, text),
    ...positionAt(script.text, sent.failed?.offset ?? statement?.start ?? 0),
  };
  return { ...sent, skipped: { needsRows: { tables, failure, mayPass: deferred !== undefined } } };
}

/** Rows that a deferred check refuses at the end could not be taken back then, so it is tried at once. */
async function deferredError({ connection }: TargetSession): Promise<ServerError | undefined> {
  const { error } = await connection.execute(
    "SAVEPOINT railyard_deferred; SET CONSTRAINTS ALL IMMEDIATE; ROLLBACK TO railyard_deferred",
  );
  if (error) await connection.query("ROLLBACK TO railyard_deferred");
  return error;
}
