import { present } from "../../../lib/collections.ts";
import { Lookahead } from "../../../lib/lookahead.ts";
import type { ServerError } from "../../../postgres/connection.ts";
import { positionAt } from "../../../sql/position.ts";
import type { Script, ScriptStatement } from "../../migrate/script/script.ts";
import { type Command, type Sender, type SendResult, send } from "../../migrate/session/send.ts";
import { ParsedStatement } from "../../schema/files/parsed-statement.ts";
import { noSuchRole, replaceRoles } from "../../schema/scratch/roles.ts";
import type { Sandbox } from "../../schema/scratch/sandbox.ts";
import { needsTopLevel, type RehearsalSession, tryCommands } from "./attempt.ts";
import { roleMadeBy, roleTakenBy, searchPathSetBy, whyClusterWide } from "./cluster-wide.ts";
import type { Observation, StatementLocation } from "./observation.ts";
import {
  kindOf,
  needsNoObserving,
  observe,
  runsQueries,
  type StatementParts,
  toColumnCopies,
  touchesOnlyNewTables,
  traceFlows,
} from "./observer.ts";
import { withInnerStatements } from "./writes.ts";

interface Setting extends RehearsalSession {
  sandbox: Sandbox;
  /** Statements that have been run beforehand. */
  done: ReadonlySet<string>;
  withFlows: boolean;
}

type Adapted = { text: string } | { error: ServerError } | { unrehearsed?: string };

const PASSED: SendResult = { finished: 1, affectedRows: 0 };
const NOTHING_SEEN = { isQuery: false, effects: [], writes: [], copies: [], dropped: [], renamed: [] };
const COMMANDS_AT_ONCE = 200;

/** Railyard's own, and those that must not follow a query or stand in a subtransaction. */
const goesUnseen = ({ verbatim, statement, text }: Command): boolean =>
  !verbatim ||
  statement?.kind.is === "begin" ||
  /^(savepoint|release|rollback|set\s+(local\s+|session\s+)?transaction(_\w+)?)\b/i.test(text);

const addsPlainRows = ({ verbatim, statement, text }: Command): boolean =>
  verbatim === true &&
  (statement?.rows ? !needsTopLevel(text) : /^insert\b/i.test(text) && !/\b(select|table|update)\b/i.test(text));

/** Stands between the runner and a scratch database: sends a file's statements one by one, and looks at what each did. */
export class ObservingSender {
  readonly observations: Observation[] = [];
  /** The rows that the file's plain INSERTs have added. */
  inserted = 0;
  /** What ALTER DATABASE would have made the search path of later files. */
  searchPath: string[] | undefined;
  readonly #setting: Setting;
  #file = 0;
  #inDoubt: ScriptStatement | undefined;

  constructor(setting: Setting) {
    this.#setting = setting;
  }

  startFile(number: number, inDoubt: ScriptStatement | undefined): void {
    [this.#file, this.#inDoubt, this.inserted] = [number, inDoubt, 0];
  }

  readonly send: Sender = async (session, script, commands) => {
    const { tracker } = this.#setting;
    const queue = new Lookahead(commands);
    tracker.startStep({ inTransaction: queue.first?.text === "BEGIN" || queue.first?.statement?.kind.is === "begin" });
    let [finished, singleUntil] = [0, 0];
    const leading = (holds: (command: Command) => boolean): Command[] =>
      queue.leading((command, index) => index < COMMANDS_AT_ONCE && holds(command));
    const pass = (count: number): void => {
      finished += count;
      queue.skip(count);
    };

    for (let next = queue.first; next; next = queue.first) {
      const rows = tracker.inTransaction && finished >= singleUntil ? leading(addsPlainRows) : [];
      if (rows.length > 1) {
        if (await this.#addRows(script, rows)) pass(rows.length);
        else singleUntil = finished + rows.length;
        continue;
      }
      const unseen = leading(goesUnseen);
      const sent = await (unseen.length > 0 ? send(session, script, unseen) : this.#perform(script, next));
      pass(sent.finished);
      if (sent.failed) return { ...sent, finished };
      if (unseen.some(({ text }) => text === "COMMIT" || text === "ROLLBACK"))
        tracker.startStep({ inTransaction: false });
      if (unseen.some(({ text }) => /^rollback/i.test(text))) await tracker.resync();
    }
    return { finished, affectedRows: 0 };
  };

  /** A file of rows would take too long one by one. False if they have been taken back. */
  async #addRows(script: Script, commands: Command[]): Promise<boolean> {
    await this.#setting.tracker.startCountingScans();
    const {
      failed: fault,
      skipped: excuse,
      affectedRows,
    } = await tryCommands(this.#setting, script, commands, { runsQueries: true });
    if (fault || excuse) return false;
    this.inserted += affectedRows;
    await this.#setting.tracker.tablesReadSinceLastLook();
    return true;
  }

  async #perform(script: Script, command: Command): Promise<SendResult> {
    const { sandbox, session, tracker, limitations: excuses, withFlows } = this.#setting;
    const { text, statement } = command;
    const offset = present(statement).start;
    const parsed = sandbox.parser.statement(text);
    const parts = "node" in parsed ? withInnerStatements(sandbox.parser, new ParsedStatement(text, parsed.node)) : [];
    let found: StatementLocation | undefined;
    const spot = (): StatementLocation => {
      found ??= { ...positionAt(script.text, offset), file: this.#file, offset };
      return found;
    };
    const note = (seen: Partial<Observation>): SendResult => {
      this.observations.push({ ...NOTHING_SEEN, kind: kindOf(parts), ...seen, at: spot() });
      return PASSED;
    };

    const adapted = await this.#adapt(parts, text);
    if ("error" in adapted) return { finished: 0, affectedRows: 0, failed: { ...adapted, command, offset } };
    if (!("text" in adapted)) return adapted.unrehearsed ? note(adapted) : PASSED;

    const isPlainRows = addsPlainRows(command);
    if (!needsNoObserving(parts) && !touchesOnlyNewTables(tracker, parts)) await tracker.startCountingScans();
    const tracesFlows = withFlows && !isPlainRows;
    const flows = tracesFlows ? await traceFlows(session.connection, sandbox.parser, parts, tracker) : [];
    const sending = adapted.text === text ? command : { text: adapted.text, statement };
    const { skipped: excuse, ...sent } = await tryCommands(this.#setting, script, [sending], {
      runsQueries: runsQueries(parts),
    });
    if (excuse && !isPlainRows) excuses.noteLeftOut(text);
    if (excuse) return note(excuse);
    if (sent.failed && offset === this.#inDoubt?.start && !tracker.inTransaction) return PASSED;
    if (sent.failed || needsNoObserving(parts)) return sent;

    const seen = { ...(await observe(tracker, parts, spot)), copies: toColumnCopies(tracker, flows) };
    if (isPlainRows) {
      this.inserted += sent.affectedRows;
      return sent;
    }
    if (runsQueries(parts) && !/^(Update|Delete)Stmt$/.test(seen.kind))
      excuses.noteRowSources(seen.effects.flatMap(({ scanned, targetName: origin }) => (scanned ? origin : [])));
    const { effects, writes, dropped, renamed, copies } = seen;
    return [effects, writes, dropped, renamed, copies].some(({ length }) => length > 0) ? note(seen) : sent;
  }

  async #adapt(parts: StatementParts, text: string): Promise<Adapted> {
    const { sandbox, limitations: excuses, done } = this.#setting;
    for (const role of parts.flatMap(({ node }) => roleMadeBy(node) ?? [])) {
      sandbox.assumeRole(role);
      excuses.noteAbsent(role);
    }
    const [statement] = parts;
    if (done.has(text)) return {};
    if (!statement) return { text };
    this.searchPath = searchPathSetBy(statement.node, sandbox.target.name) ?? this.searchPath;
    const unrehearsed = whyClusterWide(statement.node);
    if (unrehearsed) return { unrehearsed };
    // The login owns everything, so it needs no other role.
    const role = roleTakenBy(statement.node);
    if (role !== undefined) return sandbox.hasRole(role) ? {} : { error: noSuchRole(role) };
    const replaced = await replaceRoles(sandbox, statement);
    return typeof replaced === "string" ? { text: replaced } : { error: replaced };
  }
}
