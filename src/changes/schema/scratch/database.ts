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
    const adapted = await this.#adapt(statements);
    while (outcomes.length < adapted.length) {
      const next = adapted[outcomes.length];
      if (typeof next === "object") {
        outcomes.push({ error: next });
        continue;
      }
      const window = adapted.slice(outcomes.length, outcomes.length + STATEMENTS_PER_MESSAGE);
      const end = window.findIndex((sql) => typeof sql === "object");
      const batch = (end < 0 ? window : window.slice(0, end)) as string[];
      const { done, refusal } = await this.#sendEach(session, batch);
      outcomes.push(...Array<undefined>(done));
      if (!refusal) continue;
      const sql = batch[done] ?? "";
      const place = { sandbox: this.#sandbox, database: this.#name, session };
      const standing = lacksPrivilege(refusal.error) ? await withAdminsHelp(place, sql, refusal.error) : refusal.error;
      outcomes.push(standing && (standing === refusal.error ? refusal : { error: standing }));
    }
    return outcomes;
  }

  /** Runs a plan in its own transactions, as far as the login's rights allow. Returns the statement that failed. */
  async run(plan: MigrationStatement[]): Promise<(Refusal & { statement: MigrationStatement }) | undefined> {
    const session = await this.session();
    const statements = plan.filter(({ inScratch }) => inScratch !== "");
    for (const group of groupBy(statements, ({ transaction }) => transaction).values()) {
      const adapted = await this.#adapt(group.map(({ sql, inScratch }) => inScratch ?? sql));
      // Several statements in one message are one transaction, and a single one is in none.
      const together = adapted.every((sql) => typeof sql === "string")
        ? await session.execute(adapted.join("\n;"))
        : undefined;
      if (together && !together.error) continue;
      const failed = together && group[together.tags.length];
      if (together?.error && failed && !failed.optional && !lacksPrivilege(together.error) && !together.error.position)
        return { error: together.error, statement: failed };

      for (const statement of group) {
        const [refusal] = await this.tryEach([statement.inScratch ?? statement.sql]);
        if (refusal && !statement.optional) return { ...refusal, statement };
      }
    }
    return undefined;
  }

  session(): Promise<Connection> {
    return this.#sandbox.session(this.#name, this.#settings);
  }

  async #adapt(statements: string[]): Promise<(string | ServerError)[]> {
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
    const done = Math.floor(tags.length / 3);
    const start = pieces.slice(0, done).join("").length + "BEGIN;".length;
    return {
      done,
      refusal: {
        error,
        offset: error.position ? offsetOfCharacter(text, Number(error.position) - 1) - start : undefined,
      },
    };
  }
}
