import type { RangeVar } from "libpg-query";
import { type Node, type Parser, properties } from "../../../sql/parser.ts";
import { ParsedStatement } from "../../schema/files/parsed-statement.ts";
import type { RowQuery, Write } from "./observation.ts";

/** A statement, followed by those in its body if it is a DO block. */
export function withInnerStatements(parser: Parser, statement: ParsedStatement): ParsedStatement[] {
  if (!("DoStmt" in statement.node)) return [statement];
  const texts = Array.from(properties(parser.procedural(statement.text))).flatMap(([key, value]) =>
    key === "sqlstmt" ? ((value as { PLpgSQL_expr?: { query?: string } }).PLpgSQL_expr?.query ?? []) : [],
  );
  const inner = texts.flatMap((text) => {
    const parsed = parser.statement(text);
    return "node" in parsed ? new ParsedStatement(text, parsed.node) : [];
  });
  return [statement, ...inner];
}

export type ParsedWrite = Pick<Write, "verb" | "unfiltered"> & {
  relation: RangeVar;
  question?: Omit<RowQuery, "searchPath">;
};

const VERBS: Record<string, Write["verb"]> = {
  InsertStmt: "INSERT",
  UpdateStmt: "UPDATE",
  DeleteStmt: "DELETE",
  MergeStmt: "MERGE",
};

type Writing = { relation?: RangeVar; whereClause?: Node; withClause?: { ctes?: Node[] } };

const partsOf = (node: Node | undefined): Writing & { verb?: Write["verb"] } => {
  const [kind = "", fields] = Object.entries(node ?? {})[0] ?? [];
  return { ...(fields as Writing), verb: VERBS[kind] };
};

/** The statement's own write, and those of its CTEs. Rules and function bodies, which do not run now, have none. */
export function writesOf(statement: ParsedStatement): ParsedWrite[] {
  const { verb, relation, whereClause, withClause } = partsOf(statement.node);
  const nested = (withClause?.ctes ?? []).flatMap((cte) => {
    const { ctequery: node, location } = "CommonTableExpr" in cte ? cte.CommonTableExpr : {};
    return node && partsOf(node).verb ? new ParsedStatement(bodyOfCte(statement, location), node) : [];
  });
  const writes = nested.flatMap(writesOf);
  if (!verb || !relation) return writes;
  const unfiltered = ((verb === "UPDATE" || verb === "DELETE") && !whereClause) || undefined;
  const question = unfiltered ? undefined : questionOf(statement, verb);
  // A CTE that writes is asked about as the query for the rows that it returns.
  const select = nested.reduce((text, cte) => text.replace(cte.text, () => asQuery(cte)), question?.select ?? "");
  return [...writes, { verb, relation, unfiltered, question: question && { ...question, select } }];
}

function bodyOfCte(statement: ParsedStatement, location: number | undefined): string {
  const tokens = Array.from(statement.tokens(statement.offsetOf(location))).filter(({ depth }) => depth === 0);
  const as = tokens.findIndex(({ token }) => token === "as");
  const open = tokens.findIndex(({ token }, index) => index > as && token === "(");
  return statement.text.slice(tokens[open]?.end, tokens[open + 1]?.start);
}

function asQuery(cte: ParsedStatement): string {
  const { verb } = partsOf(cte.node);
  const returning = outermost(cte).find(({ token }) => token === "returning");
  const question = verb === "UPDATE" || verb === "DELETE" ? questionOf(cte, verb) : undefined;
  if (!question) return cte.text;
  const select = question.select.replace(
    "SELECT FROM",
    () => `SELECT ${cte.text.slice(returning?.end ?? cte.text.length)}\nFROM`,
  );
  return `${select}\nWHERE ${question.conditions.join("\nAND ") || "true"}\n`;
}

type Token = { token: string; start: number; end: number };

/** Cuts a query for the same rows out of the text. A wrong cut does no harm: the query is parsed and judged anew. */
function questionOf(statement: ParsedStatement, verb: Write["verb"]): ParsedWrite["question"] {
  const where = partsOf(statement.node).whereClause;
  const tokens = outermost(statement);
  const word = (at: number): string => tokens[at]?.token ?? "";
  const next = (from: number, wanted: (token: string, at: number) => boolean): number => {
    const at = tokens.findIndex(({ token }, index) => index > from && wanted(token, index));
    return at < 0 ? tokens.length : at;
  };
  const between = (after: number, before: number): string =>
    statement.text.slice(tokens[after]?.end ?? 0, tokens[before]?.start);
  const head = next(-1, (token) => token === verb.toLowerCase());
  const ctes = between(-1, head);

  if (verb === "INSERT") {
    const start = next(head, (token) => ["select", "with", "values", "table"].includes(token));
    const end = next(start, (token, at) => token === "returning" || (token === "on" && word(at + 1) === "conflict"));
    return start < end
      ? { select: `${ctes}SELECT FROM (${between(start - 1, end)}\n) inserted`, conditions: [] }
      : undefined;
  }
  if (verb === "MERGE") {
    const using = next(head, (token) => token === "using");
    const end = next(using, (token) => token === "when");
    return {
      select: `${ctes}SELECT FROM ${between(head + 1, using)} RIGHT JOIN ${between(using, end)}`,
      conditions: [],
    };
  }
  const filter = next(head, (token) => token === "where");
  const end = next(head, (token) => token === "returning");
  const joined = Math.min(
    filter,
    end,
    next(head + 1, (token, at) =>
      verb === "DELETE" ? token === "using" : token === "from" && word(at - 1) !== "distinct",
    ),
  );
  const table =
    verb === "DELETE"
      ? between(head + 1, joined)
      : between(
          head,
          next(head, (token) => token === "set"),
        );

  const cuts = [filter];
  const isConjunction = where && "BoolExpr" in where && where.BoolExpr.boolop === "AND_EXPR";
  for (let [at, ranges] = [filter, 0]; isConjunction && at < end; at++) {
    if (word(at) === "between") ranges++;
    else if (word(at) === "and" && ranges > 0) ranges--;
    else if (word(at) === "and") cuts.push(at);
  }
  return {
    select: `${ctes}SELECT FROM ${table}${joined < Math.min(filter, end) ? `, ${between(joined, Math.min(filter, end))}` : ""}`,
    conditions: (where ? cuts : []).map((cut, index) => between(cut, cuts[index + 1] ?? end)),
  };
}

/** The tokens outside brackets and CASE, without the names that follow a dot. */
function outermost(statement: ParsedStatement): Token[] {
  const tokens: Token[] = [];
  let cases = 0;
  for (const token of statement.tokens()) {
    if (token.depth > 0) continue;
    const isName = tokens.at(-1)?.token === ".";
    if (token.token === "case" && !isName) cases++;
    if (cases === 0) tokens.push(isName ? { ...token, token: "" } : token);
    if (token.token === "end" && !isName) cases--;
  }
  return tokens;
}
