import { present } from "../../../lib/collections.ts";
import type { Connect, Connection, Endpoint, Execution } from "../../../postgres/connection.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { type Backend, blockersOf } from "../ledger/lock.ts";

const CANCELS_BEFORE_TERMINATING = 10;

/** A runner's session in the target. A second connection, the monitor, is opened on need to watch it or to stop it. */
export class TargetSession {
  readonly connection: Connection;
  readonly pid: number;
  readonly lockTimeoutMs: number;
  /** Statements that give the next file a session as good as new, but for the runners' lock. */
  readonly resetStatements: string[];
  readonly #openMonitor: SessionOptions["openMonitor"];
  readonly #applicationName: string;
  #monitor: Promise<Connection> | undefined;
  /** Who was last seen blocking the file's statements. It is undefined while none is running. */
  #currentBlockers: Backend[] | undefined;
  #cancels = 0;

  private constructor({ lockTimeoutMs, openMonitor, applicationName = "" }: SessionOptions, opened: OpenedSession) {
    this.connection = opened.connection;
    this.pid = opened.pid;
    this.lockTimeoutMs = lockTimeoutMs;
    this.#openMonitor = openMonitor;
    this.#applicationName = applicationName;
    this.resetStatements = [
      "RESET SESSION AUTHORIZATION",
      "RESET ALL",
      "CLOSE ALL",
      "DEALLOCATE ALL",
      "UNLISTEN *",
      "DISCARD TEMP",
      "DISCARD SEQUENCES",
      `SET lock_timeout = ${lockTimeoutMs}`,
      // A runner that vanishes without closing its socket must not keep its locks for ever.
      "SET idle_session_timeout = '5min'",
      "SET idle_in_transaction_session_timeout = '5min'",
      // The splitter reads strings this way.
      "SET standard_conforming_strings = on",
      ...searchPathWithoutLedger(opened),
    ];
  }

  static async open(connect: Connect, endpoint: Endpoint, lockTimeoutMs: number): Promise<TargetSession> {
    return TargetSession.over(await connect(endpoint), {
      lockTimeoutMs,
      applicationName: endpoint.applicationName,
      openMonitor: () => connect({ ...endpoint, applicationName: undefined }),
    });
  }

  /** Takes a connection over. */
  static async over(connection: Connection, options: SessionOptions): Promise<TargetSession> {
    try {
      const [facts] = await connection.query<Omit<OpenedSession, "connection">>(
        `SELECT pg_backend_pid() AS pid, current_user AS user, current_setting('search_path') AS "searchPath"`,
      );
      const session = new TargetSession(options, { connection, ...present(facts) });
      await session.run(session.resetStatements);
      return session;
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  /** Runs Railyard's own statements, and throws the server's error. */
  async run(statements: string[]): Promise<void> {
    const { error } = await this.connection.execute(statements.join(";"));
    if (error) throw error;
  }

  /** Runs a file's statements. Who blocks them can be seen only while they wait, so the monitor polls meanwhile. */
  async execute(
    text: string,
    { rows, watchClosely }: { rows?: string; watchClosely?: boolean } = {},
  ): Promise<Execution & { blockers: Backend[] }> {
    const blockers: Backend[] = [];
    const intervalMs = watchClosely ? 50 : Math.min(1000, this.lockTimeoutMs / 3);
    const pollBlockers = async (): Promise<void> => {
      const seen = await this.#withMonitor((monitor) => blockersOf(monitor, this.pid));
      if (seen?.length) blockers.splice(0, blockers.length, ...seen);
      if (this.#currentBlockers === blockers) timer = setTimeout(pollBlockers, intervalMs);
    };
    let timer = setTimeout(pollBlockers, intervalMs);
    this.#currentBlockers = blockers;
    try {
      return { ...(await this.connection.execute(text, rows)), blockers };
    } finally {
      this.#currentBlockers = undefined;
      clearTimeout(timer);
    }
  }

  /**
   * Cancels the running statement, and that of a session which an earlier runner of the same run left behind. A file
   * can catch a cancel, so in the end the session is terminated.
   */
  async interrupt(): Promise<void> {
    this.#cancels++;
    const signalFunction = this.#cancels > CANCELS_BEFORE_TERMINATING ? "pg_terminate_backend" : "pg_cancel_backend";
    await this.#withMonitor((monitor) =>
      monitor.query(
        `SELECT ${signalFunction}(pid) FROM pg_catalog.pg_stat_activity
         WHERE datname = current_database() AND CASE WHEN pid = $1 THEN $2 ELSE application_name = $3 END`,
        [this.pid, this.#currentBlockers !== undefined, this.#applicationName],
      ),
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.connection.close(), this.closeMonitor()]);
  }

  /** A monitor that fails must not fail the work that it watches. */
  async #withMonitor<T>(work: (monitor: Connection) => Promise<T>): Promise<T | undefined> {
    try {
      this.#monitor ??= this.#openMonitor?.();
      return this.#monitor && (await work(await this.#monitor));
    } catch {
      await this.closeMonitor();
      return undefined;
    }
  }

  /** It is opened again on need. */
  async closeMonitor(): Promise<void> {
    const monitor = this.#monitor;
    this.#monitor = undefined;
    const connection = await monitor?.catch(() => undefined);
    await connection?.close();
  }
}

interface SessionOptions {
  lockTimeoutMs: number;
  applicationName?: string;
  openMonitor?: () => Promise<Connection>;
}

interface OpenedSession {
  connection: Connection;
  pid: number;
  user: string;
  searchPath: string;
}

/** For a role named railyard, "$user" on the search path would put new tables into the ledger's schema. */
function searchPathWithoutLedger({ user, searchPath }: OpenedSession): string[] {
  if (user !== "railyard") return [];
  const path = searchPath.replace(/"?\$user"?\s*,?\s*/, "").replace(/,\s*$/, "");
  return [`SELECT pg_catalog.set_config('search_path', ${quoteLiteral(path)}, false)`];
}
