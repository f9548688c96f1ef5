import { present } from "../../../lib/collections.ts";
import type { ServerError } from "../../../postgres/connection.ts";
import { positionAt } from "../../../sql/position.ts";
import { toFailure } from "../../migrate/failure/server-error.ts";
import type { Script } from "../../migrate/script/script.ts";
import { type Command, type SendResult, send } from "../../migrate/session/send.ts";
import type { TargetSession } from "../../migrate/session/target-session.ts";
import type { Observation, TargetTableName } from "./observation.ts";
import { isAboutRows, type ScratchLimitations } from "./scratch-limitations.ts";
import type { SchemaTracker } from "./tracker.ts";

export interface RehearsalSession {
  session: TargetSession;
  tracker: SchemaTracker;
  limitations: ScratchLimitations;
}

/** If the commands were `skipped`, they have been undone, and the file can go on without them. */
export type Attempt = SendResult & { skipped?: Pick<Observation, "unrehearsed" | "needsRows"> };

/** Inside a subtransaction, COPY cannot freeze rows, and PostgreSQL 17 refuses to use a new enum's labels. */
export const needsTopLevel = (text: string): boolean => /^(create|alter)\s+type\b|^copy\b.*\bfreeze\b/is.test(text);

/** Sends commands, and tells a failure that the target would have too from one that may be the scratch copy's own. */
export function tryCommands(
  rehearsal: RehearsalSession,
  script: Script,
  commands: Command[],
  kind: { runsQueries: boolean },
): Promise<Attempt> {
  if (!rehearsal.tracker.inTransaction) return tryOutsideTransaction(rehearsal, script, commands, kind);
  if (needsTopLevel(present(commands[0]).text)) return send(rehearsal.session, script, commands);
  return tryInSavepoint(rehearsal, script, commands, kind);
}

async function tryOutsideTransaction(
  { session, limitations }: RehearsalSession,
  script: Script,
  commands: Command[],
  kind: { runsQueries: boolean },
): Promise<Attempt> {
  const sent = await send(session, script, commands);
  if (!sent.failed) return sent;
  const { error } = sent.failed;
  // Without a transaction there are no scan counts, so it is unknown which tables' rows were missed.
  const mayNeedRows = kind.runsQueries && isAboutRows(error, kind);
  const unrehearsed = mayNeedRows
    ? `it fails where there are no rows (${error.message})`
    : limitations.whyUnrehearsed(error);
  return unrehearsed ? { ...sent, skipped: { unrehearsed } } : sent;
}

async function tryInSavepoint(
  { session, tracker, limitations }: RehearsalSession,
  script: Script,
  commands: Command[],
  kind: { runsQueries: boolean },
): Promise<Attempt> {
  const { text, statement } = present(commands[0]);
  const keep = (): Promise<void> => session.run(["RELEASE railyard_statement"]);
  const undo = (): Promise<void> => session.run(["ROLLBACK TO railyard_statement", "RELEASE railyard_statement"]);

  async function missingRowsFor(error: ServerError): Promise<TargetTableName[]> {
    const scanned = await tracker.takeScannedTables();
    return isAboutRows(error, kind) ? limitations.tablesWhoseRowsMayHelp(error, text, scanned) : [];
  }

  function skipForMissingRows(error: ServerError, tables: TargetTableName[]): Attempt {
    limitations.noteRowSources(tables);
    const position = positionAt(script.text, sent.failed?.offset ?? statement?.start ?? 0);
    const failure = { ...toFailure(error, text), ...position };
    return { ...sent, skipped: { needsRows: { tables, failure, mayPass: !sent.failed } } };
  }

  await session.run(["SAVEPOINT railyard_statement"]);
  const sent = await send(session, script, commands);
  if (sent.failed) {
    const { error } = sent.failed;
    await undo();
    const unrehearsed = limitations.whyUnrehearsed(error);
    const tables = await missingRowsFor(error);
    if (unrehearsed) return { ...sent, skipped: { unrehearsed } };
    return tables.length > 0 ? skipForMissingRows(error, tables) : sent;
  }

  const deferred = kind.runsQueries ? await deferredError(session) : undefined;
  const tables = deferred ? await missingRowsFor(deferred) : [];
  if (deferred && tables.length > 0) {
    await undo();
    return skipForMissingRows(deferred, tables);
  }
  await keep();
  return sent;
}

/** Tries the deferred checks at once. If they failed only at COMMIT, the statement could no longer be undone alone. */
async function deferredError({ connection }: TargetSession): Promise<ServerError | undefined> {
  const { error } = await connection.execute(
    "SAVEPOINT railyard_deferred; SET CONSTRAINTS ALL IMMEDIATE; ROLLBACK TO railyard_deferred",
  );
  if (error) await connection.query("ROLLBACK TO railyard_deferred");
  return error;
}
