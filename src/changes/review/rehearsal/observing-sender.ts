import { present } from "../../../lib/collections.ts";
import { Lookahead } from "../../../lib/lookahead.ts";
import type { ServerError } from "../../../postgres/connection.ts";
import { positionAt } from "../../../sql/position.ts";
import type { Script } from "../../migrate/script/script.ts";
import type { ScriptStatement } from "../../migrate/script/statements.ts";
import { type Command, type Sender, type SendResult, send } from "../../migrate/session/send.ts";
import { noSuchRole, replaceRoles } from "../../schema/scratch/roles.ts";
import type { Sandbox } from "../../schema/scratch/sandbox.ts";
import { needsTopLevel, type RehearsalSession, tryCommands } from "./attempt.ts";
import { roleMadeBy, roleTakenBy, searchPathSetBy, whyClusterWide } from "./cluster-wide.ts";
import { toColumnCopies, traceFlows } from "./column-copies.ts";
import type { Observation, StatementLocation } from "./observation.ts";
import { observe, touchesOnlyNewTables } from "./observer.ts";
import { kindOf, needsNoObserving, parseParts, runsQueries, type StatementParts } from "./statement-parts.ts";
import type { Locate } from "./tracker.ts";

interface ObservedSession extends RehearsalSession {
  sandbox: Sandbox;
  /** The texts of statements that were run beforehand, with the instance's own role. */
  alreadyRun: ReadonlySet<string>;
  withFlows: boolean;
}

/** What becomes of a statement on the scratch copy. */
type Adapted =
  | { action: "send"; text: string }
  | { action: "fail"; error: ServerError }
  | { action: "report"; unrehearsed: string }
  | { action: "pass" };

const PASSED: SendResult = { finished: 1, affectedRows: 0 };
const NO_EFFECTS = { isQuery: false, effects: [], writes: [], copies: [], dropped: [], renamed: [] };
const MAX_COMMANDS_AT_ONCE = 200;

/** Railyard's own commands, and those that must not follow a query or stand in a subtransaction. */
const isSentUnobserved = ({ verbatim, statement, text }: Command): boolean =>
  !verbatim ||
  statement?.kind.is === "begin" ||
  /^(savepoint|release|rollback|set\s+(local\s+|session\s+)?transaction(_\w+)?)\b/i.test(text);

/** An INSERT or a COPY of rows that stand in the file. */
function addsLiteralRows({ verbatim, statement, text }: Command): boolean {
  if (!verbatim) return false;
  if (statement?.rows) return !needsTopLevel(text);
  return /^insert\b/i.test(text) && !/\b(select|table|update)\b/i.test(text);
}

const hasAnyEffect = ({ effects, writes, dropped, renamed, copies }: Omit<Observation, "at">): boolean =>
  [effects, writes, dropped, renamed, copies].some(({ length }) => length > 0);

/** Takes the place of `send` in a rehearsal. It sends a file's statements one by one, and observes what each did. */
export class ObservingSender {
  readonly observations: Observation[] = [];
  /** The rows that the current file's plain INSERTs and COPYs have added. */
  insertedRows = 0;
  /** The search path that an ALTER DATABASE would have given to later files. */
  searchPath: string[] | undefined;
  readonly #rehearsal: ObservedSession;
  #fileNumber = 0;
  #inDoubt: ScriptStatement | undefined;

  constructor(rehearsal: ObservedSession) {
    this.#rehearsal = rehearsal;
  }

  startFile(number: number, inDoubt: ScriptStatement | undefined): void {
    this.#fileNumber = number;
    this.#inDoubt = inDoubt;
    this.insertedRows = 0;
  }

  readonly send: Sender = async (session, script, commands) => {
    const { tracker } = this.#rehearsal;
    const queue = new Lookahead(commands);
    tracker.startStep({ inTransaction: queue.first?.text === "BEGIN" || queue.first?.statement?.kind.is === "begin" });
    let finished = 0;
    // After a batch of rows has failed, its commands go one by one, to find the one that is to blame.
    let oneByOneUntil = 0;
    const leading = (matches: (command: Command) => boolean): Command[] =>
      queue.leading((command, index) => index < MAX_COMMANDS_AT_ONCE && matches(command));
    const advance = (count: number): void => {
      finished += count;
      queue.skip(count);
    };

    for (let next = queue.first; next; next = queue.first) {
      const inserts = tracker.inTransaction && finished >= oneByOneUntil ? leading(addsLiteralRows) : [];
      if (inserts.length > 1) {
        if (await this.#tryInserts(script, inserts)) advance(inserts.length);
        else oneByOneUntil = finished + inserts.length;
        continue;
      }
      const unobserved = leading(isSentUnobserved);
      const sent = await (unobserved.length > 0 ? send(session, script, unobserved) : this.#sendObserved(script, next));
      advance(sent.finished);
      if (sent.failed) return { ...sent, finished };
      if (unobserved.some(({ text }) => text === "COMMIT" || text === "ROLLBACK"))
        tracker.startStep({ inTransaction: false });
      if (unobserved.some(({ text }) => /^rollback/i.test(text))) await tracker.resync();
    }
    return { finished, affectedRows: 0 };
  };

  /** A file of rows would take too long one by one. Returns false if the commands failed and have been undone. */
  async #tryInserts(script: Script, commands: Command[]): Promise<boolean> {
    const { tracker } = this.#rehearsal;
    await tracker.startCountingScans();
    const attempt = await tryCommands(this.#rehearsal, script, commands, { runsQueries: true });
    if (attempt.failed || attempt.skipped) return false;
    this.insertedRows += attempt.affectedRows;
    // Their scans must not be put down to the next statement.
    await tracker.takeScannedTables();
    return true;
  }

  async #sendObserved(script: Script, command: Command): Promise<SendResult> {
    const { sandbox, session, tracker, limitations, withFlows } = this.#rehearsal;
    const { text, statement } = command;
    const offset = present(statement).start;
    const parts = parseParts(sandbox.parser, text);
    const locate = this.#locator(script, offset);
    const record = (observed: Partial<Observation>): SendResult => {
      this.observations.push({ ...NO_EFFECTS, kind: kindOf(parts), ...observed, at: locate() });
      return PASSED;
    };

    const adapted = await this.#adapt(parts, text);
    if (adapted.action === "pass") return PASSED;
    if (adapted.action === "report") return record({ unrehearsed: adapted.unrehearsed });
    if (adapted.action === "fail")
      return { finished: 0, affectedRows: 0, failed: { error: adapted.error, command, offset } };

    const isLiteralRows = addsLiteralRows(command);
    if (!needsNoObserving(parts) && !touchesOnlyNewTables(tracker, parts)) await tracker.startCountingScans();
    const needsFlows = withFlows && !isLiteralRows;
    const flows = needsFlows ? await traceFlows(session.connection, sandbox.parser, parts, tracker) : [];
    const adaptedCommand = adapted.text === text ? command : { text: adapted.text, statement };
    const { skipped, ...sent } = await tryCommands(this.#rehearsal, script, [adaptedCommand], {
      runsQueries: runsQueries(parts),
    });
    if (skipped) {
      if (!isLiteralRows) limitations.noteSkipped(text);
      return record(skipped);
    }
    if (sent.failed) {
      // A statement that a crash cut off may have had its effect in the target, and so in the copy too.
      const mayHaveRunAlready = offset === this.#inDoubt?.start && !tracker.inTransaction;
      return mayHaveRunAlready ? PASSED : sent;
    }
    if (needsNoObserving(parts)) return sent;

    const observed = { ...(await observe(tracker, parts, locate)), copies: toColumnCopies(tracker, flows) };
    if (isLiteralRows) {
      this.insertedRows += sent.affectedRows;
      return sent;
    }
    const mayCopyRows = runsQueries(parts) && observed.kind !== "UpdateStmt" && observed.kind !== "DeleteStmt";
    if (mayCopyRows) {
      const scannedTables = observed.effects.filter(({ scanned }) => scanned);
      limitations.noteRowSources(scannedTables.map(({ targetName }) => targetName));
    }
    return hasAnyEffect(observed) ? record(observed) : sent;
  }

  #locator(script: Script, offset: number): Locate {
    let location: StatementLocation | undefined;
    return () => {
      location ??= { ...positionAt(script.text, offset), file: this.#fileNumber, offset };
      return location;
    };
  }

  async #adapt(parts: StatementParts, text: string): Promise<Adapted> {
    const { sandbox, limitations, alreadyRun } = this.#rehearsal;
    for (const { node } of parts) {
      const newRole = roleMadeBy(node);
      if (newRole === undefined) continue;
      sandbox.assumeRole(newRole);
      limitations.noteAbsent(newRole);
    }
    if (alreadyRun.has(text)) return { action: "pass" };
    const [statement] = parts;
    if (!statement) return { action: "send", text };

    this.searchPath = searchPathSetBy(statement.node, sandbox.target.name) ?? this.searchPath;
    const unrehearsed = whyClusterWide(statement.node);
    if (unrehearsed) return { action: "report", unrehearsed };
    // The login owns everything, so it need not switch to another role.
    const role = roleTakenBy(statement.node);
    if (role !== undefined)
      return sandbox.hasRole(role) ? { action: "pass" } : { action: "fail", error: noSuchRole(role) };
    const replaced = await replaceRoles(sandbox, statement);
    return typeof replaced === "string" ? { action: "send", text: replaced } : { action: "fail", error: replaced };
  }
}
