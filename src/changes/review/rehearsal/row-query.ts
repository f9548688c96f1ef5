import type { Node } from "../../../sql/parser.ts";
import type { ParsedStatement } from "../../schema/files/parsed-statement.ts";
import type { RowQuery, Write } from "./observation.ts";

/** A row query before its search path is known. */
export type RowQueryText = Omit<RowQuery, "searchPath">;

type Token = { token: string; start: number; end: number };

/** A statement's keywords at the top level, and the text between them. Positions count tokens. */
export class Clauses {
  readonly #text: string;
  readonly #tokens: Token[] = [];

  /** It keeps the tokens outside brackets and CASE. A name after a dot is blanked, as it is no keyword. */
  constructor(statement: ParsedStatement) {
    this.#text = statement.text;
    let openCases = 0;
    for (const token of statement.tokens()) {
      if (token.depth > 0) continue;
      const followsDot = this.#tokens.at(-1)?.token === ".";
      if (token.token === "case" && !followsDot) openCases++;
      if (openCases === 0) this.#tokens.push(followsDot ? { ...token, token: "" } : token);
      if (token.token === "end" && !followsDot) openCases--;
    }
  }

  /** The position after the last token. */
  get end(): number {
    return this.#tokens.length;
  }

  wordAt(position: number): string {
    return this.#tokens[position]?.token ?? "";
  }

  /** The first position after `after` that matches, or the end. */
  find(after: number, matches: (word: string, position: number) => boolean): number {
    const found = this.#tokens.findIndex(({ token }, position) => position > after && matches(token, position));
    return found < 0 ? this.end : found;
  }

  findWord(after: number, wanted: string): number {
    return this.find(after, (word) => word === wanted);
  }

  /** Without the tokens at either position. -1 is the statement's start. */
  textBetween(after: number, before: number): string {
    return this.#text.slice(this.#tokens[after]?.end ?? 0, this.#tokens[before]?.start);
  }
}

/** Cuts a query for the same rows out of a write's text. A wrong cut does no harm, as the query is parsed and judged anew. */
export function rowQueryOf(
  statement: ParsedStatement,
  verb: Write["verb"],
  where: Node | undefined,
): RowQueryText | undefined {
  const clauses = new Clauses(statement);
  const verbAt = clauses.findWord(-1, verb.toLowerCase());
  const selectFrom = `${clauses.textBetween(-1, verbAt)}SELECT FROM`;
  if (verb === "INSERT") {
    const source = sourceOfInsert(clauses, verbAt);
    return source === undefined ? undefined : { select: `${selectFrom} (${source}\n) inserted`, conditions: [] };
  }
  if (verb === "MERGE") return { select: `${selectFrom} ${joinOfMerge(clauses, verbAt)}`, conditions: [] };
  return {
    select: `${selectFrom} ${tablesOfUpdateOrDelete(clauses, verbAt)}`,
    conditions: where ? conditionsOf(clauses, verbAt, where) : [],
  };
}

function sourceOfInsert(clauses: Clauses, verbAt: number): string | undefined {
  const start = clauses.find(verbAt, (word) => ["select", "with", "values", "table"].includes(word));
  const end = clauses.find(
    start,
    (word, position) => word === "returning" || (word === "on" && clauses.wordAt(position + 1) === "conflict"),
  );
  return start < end ? clauses.textBetween(start - 1, end) : undefined;
}

function joinOfMerge(clauses: Clauses, verbAt: number): string {
  const intoAt = verbAt + 1;
  const usingAt = clauses.findWord(verbAt, "using");
  const whenAt = clauses.findWord(usingAt, "when");
  return `${clauses.textBetween(intoAt, usingAt)} RIGHT JOIN ${clauses.textBetween(usingAt, whenAt)}`;
}

/** The table that is written, and those that FROM or USING joins to it. */
function tablesOfUpdateOrDelete(clauses: Clauses, verbAt: number): string {
  const isDelete = clauses.wordAt(verbAt) === "delete";
  const end = Math.min(clauses.findWord(verbAt, "where"), clauses.findWord(verbAt, "returning"));
  const startsJoin = (word: string, position: number): boolean =>
    isDelete ? word === "using" : word === "from" && clauses.wordAt(position - 1) !== "distinct";
  const joinAt = Math.min(end, clauses.find(verbAt + 1, startsJoin));
  const table = isDelete
    ? clauses.textBetween(verbAt + 1, joinAt)
    : clauses.textBetween(verbAt, clauses.findWord(verbAt, "set"));
  return joinAt < end ? `${table}, ${clauses.textBetween(joinAt, end)}` : table;
}

/** The WHERE clause, split at each top-level AND. */
function conditionsOf(clauses: Clauses, verbAt: number, where: Node): string[] {
  const whereAt = clauses.findWord(verbAt, "where");
  const end = clauses.findWord(verbAt, "returning");
  const isConjunction = "BoolExpr" in where && where.BoolExpr.boolop === "AND_EXPR";
  if (!isConjunction) return [clauses.textBetween(whereAt, end)];

  const cuts = [whereAt];
  // The AND of a BETWEEN joins no conditions.
  let openBetweens = 0;
  for (let position = whereAt; position < end; position++) {
    const word = clauses.wordAt(position);
    if (word === "between") openBetweens++;
    else if (word === "and" && openBetweens > 0) openBetweens--;
    else if (word === "and") cuts.push(position);
  }
  return cuts.map((cut, index) => clauses.textBetween(cut, cuts[index + 1] ?? end));
}
