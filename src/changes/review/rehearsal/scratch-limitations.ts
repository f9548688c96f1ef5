import { LIMITS } from "../../../lib/limits.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { type ServerError, SQLSTATE } from "../../../postgres/connection.ts";
import type { TargetTableName } from "./observation.ts";

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}_$]+/gu) ?? [];

/** An undefined object, function, table, column or schema, or an object of the wrong kind. */
const NOT_FOUND = /^(42(704|883|P01|703|809)|3F000)$/;
/** Cardinality, data, integrity, a view's check option, and PL/pgSQL's own. */
const ABOUT_ROWS = /^(2[123]|44|P0)/;

/** A scratch copy has no rows, no rights and not every object. This class knows which failures may come from that alone. */
export class ScratchLimitations {
  /** The words in the names of objects that the copy lacks. */
  readonly #absentWords = new Set<string>();
  #anythingMayBeAbsent = false;
  /** In the target, rows of these tables would have been copied into others by now. */
  readonly #rowSources = new Set<TargetTableName>();

  constructor({ objects }: Catalog) {
    for (const object of objects.values()) {
      if (object.kind === "unmodelled") this.noteAbsent(object.name);
    }
  }

  noteAbsent(name: string): void {
    for (const word of wordsOf(name)) this.#absentWords.add(word);
  }

  /** A statement was skipped, so whatever it would have made is absent. */
  noteSkipped(text: string): void {
    this.#anythingMayBeAbsent ||= /\b(create|alter)\s+extension\b|^import\b/i.test(text);
    if (/\b(create|add|rename)\b/i.test(text)) this.noteAbsent(text);
  }

  noteRowSources(tables: TargetTableName[]): void {
    for (const table of tables) this.#rowSources.add(table);
  }

  /** Why a statement with this error may still run on the target. Missing rows are judged separately. */
  whyUnrehearsed({ code, message }: ServerError): string | undefined {
    if (code === SQLSTATE.insufficientPrivilege) return `it takes rights that no rehearsal has (${message})`;
    if (code === SQLSTATE.queryCanceled)
      return `it ran out of time, of which a statement gets ${LIMITS.rehearsedStatementMs / 1000} s at most`;
    if (NOT_FOUND.test(code) && this.#namesAbsentObject(message))
      return `it needs something that the scratch copy lacks (${message})`;
    return undefined;
  }

  /** Those are the tables that the statement scanned. If it reads any table at all, earlier row sources count too. */
  tablesWhoseRowsMayHelp({ code }: ServerError, text: string, scanned: TargetTableName[]): TargetTableName[] {
    const readsTables = code === SQLSTATE.foreignKeyViolation || /\bselect\b|^(do|call)\b/i.test(text);
    return [...new Set([...scanned, ...(readsTables ? this.#rowSources : [])])];
  }

  #namesAbsentObject(message: string): boolean {
    if (this.#anythingMayBeAbsent) return true;
    // PostgreSQL quotes the name, unless it is a function's, which is followed by its arguments.
    const [, name = ""] = /"([^"]+)"/.exec(message) ?? /([^\s(]+)\(/.exec(message) ?? [];
    const words = wordsOf(name.slice(name.lastIndexOf(".") + 1));
    return words.length > 0 && words.every((word) => this.#absentWords.has(word));
  }
}

/** Whether rows could have prevented an error. */
export function isAboutRows({ code, position }: ServerError, { runsQueries }: { runsQueries: boolean }): boolean {
  // An error with a position lies in the statement's text.
  if (position) return false;
  // Of the checks that a definition runs, only a foreign key's can be satisfied by more rows.
  return runsQueries ? ABOUT_ROWS.test(code) : code === SQLSTATE.foreignKeyViolation;
}
