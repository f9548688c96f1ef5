import { LIMITS } from "../../../lib/limits.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { type ServerError, SQLSTATE } from "../../../postgres/connection.ts";
import type { TargetTableName } from "./observation.ts";

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}_$]+/gu) ?? [];

/** An undefined object, function, table, column or schema, or an object of the wrong kind. */
const NOT_FOUND = /^(42(704|883|P01|703|809)|3F000)$/;
/** Cardinality, data, integrity, a view's check option, and PL/pgSQL's own. */
const ABOUT_ROWS = /^(2[123]|44|P0)/;

/** A scratch copy has no rows, no rights and not every object. This tells the failures that may come from that alone. */
export class ScratchLimitations {
  readonly #absent = new Set<string>();
  #anythingMayBeAbsent = false;
  /** The tables whose rows would have gone into others by now. */
  readonly #borrowed = new Set<TargetTableName>();

  constructor({ objects }: Catalog) {
    for (const object of objects.values()) if (object.kind === "unmodelled") this.noteAbsent(object.name);
  }

  noteAbsent(name: string): void {
    for (const word of wordsOf(name)) this.#absent.add(word);
  }

  /** A statement was left out, and with it whatever it would have made. */
  noteLeftOut(text: string): void {
    this.#anythingMayBeAbsent ||= /\b(create|alter)\s+extension\b|^import\b/i.test(text);
    if (/\b(create|add|rename)\b/i.test(text)) this.noteAbsent(text);
  }

  noteRowSources(origins: TargetTableName[]): void {
    for (const origin of origins) this.#borrowed.add(origin);
  }

  /** Why a statement that failed so may yet run on the target, apart from rows. */
  whyUnrehearsed({ code, message }: ServerError): string | undefined {
    if (code === SQLSTATE.insufficientPrivilege) return `it takes rights that no rehearsal has (${message})`;
    if (code === SQLSTATE.queryCanceled)
      return `it ran out of time, of which a statement gets ${LIMITS.rehearsedStatementMs / 1000} s at most`;
    if (!NOT_FOUND.test(code)) return undefined;
    const [, name = ""] = /"([^"]+)"/.exec(message) ?? /([^\s(]+)\(/.exec(message) ?? [];
    const words = wordsOf(name.slice(name.lastIndexOf(".") + 1));
    const follows = this.#anythingMayBeAbsent || (words.length > 0 && words.every((word) => this.#absent.has(word)));
    return follows ? `it needs something that the scratch copy lacks (${message})` : undefined;
  }

  /** The tables whose rows could have averted a failure: those that it has `read`, and if it looks at any table, the borrowed ones. */
  rowsThatMayHelp({ code }: ServerError, text: string, read: TargetTableName[]): TargetTableName[] {
    const looks = code === SQLSTATE.foreignKeyViolation || /\bselect\b|^(do|call)\b/i.test(text);
    return [...new Set([...read, ...(looks ? this.#borrowed : [])])];
  }
}

/** An error with a position is in the text. What a definition checks, more rows can only mend for a foreign key. */
export const isAboutRows = ({ code, position }: ServerError, { runsQueries }: { runsQueries: boolean }): boolean =>
  !position && (runsQueries ? ABOUT_ROWS.test(code) : code === SQLSTATE.foreignKeyViolation);
