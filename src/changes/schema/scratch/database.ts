import { groupBy } from "../../../lib/collections.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { LITERAL_SETTINGS, readCatalog } from "../../../postgres/catalog/read.ts";
import type { Connection, ServerError } from "../../../postgres/connection.ts";
import { offsetOfCharacter } from "../../../sql/position.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import type { MigrationStatement } from "../model/statement.ts";
import { withAdminsHelp } from "./privileged.ts";
import { withStandIns } from "./roles.ts";
import { lacksPrivilege, type Sandbox } from "./sandbox.ts";

export interface Refusal {
  error: ServerError;
  /** Where in the statement, if the server says. */
  offset?: number;
}

export interface FailedStatement extends Refusal {
  statement: MigrationStatement;
}

const SETTINGS = {
  ...LITERAL_SETTINGS,
  check_function_bodies: "off",
  synchronous_commit: "off",
  client_min_messages: "error",
  statement_timeout: "'60s'",
};

const STATEMENTS_PER_MESSAGE = 40;

/** One database of a sandbox, as its login sees it. */
export class ScratchDatabase {
  readonly #sandbox: Sandbox;
  readonly #name: string;
  readonly #settings: string;

  private constructor(sandbox: Sandbox, name: string, searchPath: string) {
    this.#sandbox = sandbox;
    this.#name = name;
    const settings = Object.entries(SETTINGS).map(([setting, value]) => `SET ${setting} = ${value};`);
    this.#settings = `${settings.join("")} SELECT pg_catalog.set_config('search_path', ${quoteLiteral(searchPath)}, false)`;
  }

  static async create(sandbox: Sandbox, searchPath: string): Promise<ScratchDatabase> {
    return new ScratchDatabase(sandbox, await sandbox.createDatabase(), searchPath);
  }

  async read(): Promise<Catalog> {
    const { objects } = await readCatalog(await this.session(), { standsFor: this.#sandbox.standsFor });
    return { database: this.#sandbox.target, objects };
  }

  /** Runs each statement in a transaction of its own, and says why those that failed did. */
  async tryEach(statements: string[]): Promise<(Refusal | undefined)[]> {
    const session = await this.session();
    const outcomes: (Refusal | undefined)[] = [];
    const adapted = await this.#withStandIns(statements);
    while (outcomes.length < adapted.length) {
      const next = adapted[outcomes.length];
      if (typeof next === "object") {
        outcomes.push({ error: next });
        continue;
      }
      const upcoming = adapted.slice(outcomes.length, outcomes.length + STATEMENTS_PER_MESSAGE);
      const firstError = upcoming.findIndex((sql) => typeof sql === "object");
      const batch = (firstError < 0 ? upcoming : upcoming.slice(0, firstError)) as string[];
      const { done, refusal } = await this.#sendEach(session, batch);
      outcomes.push(...Array<undefined>(done));
      if (refusal) outcomes.push(await this.#retryWithAdmin(session, batch[done] ?? "", refusal));
    }
    return outcomes;
  }

  /** Runs a migration in its own transactions, as far as the login's rights allow. Returns the statement that failed. */
  async run(migration: MigrationStatement[]): Promise<FailedStatement | undefined> {
    const session = await this.session();
    const statements = migration.filter(({ inScratch }) => inScratch !== "");
    for (const group of groupBy(statements, ({ transaction }) => transaction).values()) {
      const failure = await this.#runTransaction(session, group);
      if (failure) return failure;
    }
    return undefined;
  }

  session(): Promise<Connection> {
    return this.#sandbox.session(this.#name, this.#settings);
  }

  async #runTransaction(session: Connection, group: MigrationStatement[]): Promise<FailedStatement | undefined> {
    const adapted = await this.#withStandIns(group.map(({ sql, inScratch }) => inScratch ?? sql));
    if (adapted.every((sql) => typeof sql === "string")) {
      // Several statements in one message are one transaction, and a single one is in none.
      const { error, tags } = await session.execute(adapted.join("\n;"));
      if (!error) return undefined;
      const failed = group[tags.length];
      // An error with a position may be the parser's, which does not tell the statement.
      if (failed && !failed.optional && !lacksPrivilege(error) && !error.position) return { error, statement: failed };
    }
    for (const member of group) {
      const [refusal] = await this.tryEach([member.inScratch ?? member.sql]);
      if (refusal && !member.optional) return { ...refusal, statement: member };
    }
    return undefined;
  }

  /** Returns the refusal that stands. */
  async #retryWithAdmin(session: Connection, sql: string, refusal: Refusal): Promise<Refusal | undefined> {
    if (!lacksPrivilege(refusal.error)) return refusal;
    const error = await withAdminsHelp({ sandbox: this.#sandbox, database: this.#name, session }, sql, refusal.error);
    if (error === refusal.error) return refusal;
    return error && { error };
  }

  async #withStandIns(statements: string[]): Promise<(string | ServerError)[]> {
    const adapted: (string | ServerError)[] = [];
    for (const sql of statements) adapted.push(await withStandIns(this.#sandbox, sql));
    return adapted;
  }

  async #sendEach(session: Connection, batch: string[]): Promise<{ done: number; refusal?: Refusal }> {
    const pieces = batch.map((sql) => `BEGIN;${sql}\n;COMMIT;`);
    const text = pieces.join("");
    const { tags, error } = await session.execute(text);
    if (!error) return { done: batch.length };
    await session.query("ROLLBACK");
    // Nothing runs if the server cannot parse the message, as an older one may not.
    if (tags.length === 0 && batch.length > 1) return this.#sendEach(session, batch.slice(0, 1));
    // BEGIN, the statement and COMMIT each answer with a tag.
    const done = Math.floor(tags.length / 3);
    const start = pieces.slice(0, done).join("").length + "BEGIN;".length;
    const offset = error.position ? offsetOfCharacter(text, Number(error.position) - 1) - start : undefined;
    return { done, refusal: { error, offset } };
  }
}
