import type { RangeVar } from "libpg-query";
import type { Node } from "../../../sql/parser.ts";
import { ParsedStatement } from "../../schema/files/parsed-statement.ts";
import type { Write } from "./observation.ts";
import { Clauses, type RowQueryText, rowQueryOf } from "./row-query.ts";

/** A write as the statement's text gives it. */
export type ParsedWrite = Pick<Write, "verb" | "unfiltered"> & { relation: RangeVar; rowQuery?: RowQueryText };

const VERBS: Record<string, Write["verb"]> = {
  InsertStmt: "INSERT",
  UpdateStmt: "UPDATE",
  DeleteStmt: "DELETE",
  MergeStmt: "MERGE",
};

interface WriteFields {
  /** Undefined for a statement that writes no rows itself. */
  verb?: Write["verb"];
  relation?: RangeVar;
  whereClause?: Node;
  withClause?: { ctes?: Node[] };
}

function fieldsOf(node: Node): WriteFields {
  const [kind = "", fields] = Object.entries(node)[0] ?? [];
  return { ...(fields as WriteFields), verb: VERBS[kind] };
}

/** The statement's own write, and those of its CTEs. Rules and function bodies do not run now, and so have none. */
export function writesOf(statement: ParsedStatement): ParsedWrite[] {
  const { verb, relation, whereClause } = fieldsOf(statement.node);
  const ctes = writingCtesOf(statement);
  const writesOfCtes = ctes.flatMap(writesOf);
  if (!verb || !relation) return writesOfCtes;
  if ((verb === "UPDATE" || verb === "DELETE") && !whereClause)
    return [...writesOfCtes, { verb, relation, unfiltered: true }];

  const rowQuery = rowQueryOf(statement, verb, whereClause);
  if (rowQuery) {
    for (const cte of ctes) rowQuery.select = rowQuery.select.replace(cte.text, () => asSelect(cte));
  }
  return [...writesOfCtes, { verb, relation, rowQuery }];
}

function writingCtesOf(statement: ParsedStatement): ParsedStatement[] {
  const writing: ParsedStatement[] = [];
  for (const cte of fieldsOf(statement.node).withClause?.ctes ?? []) {
    if (!("CommonTableExpr" in cte)) continue;
    const { ctequery, location } = cte.CommonTableExpr;
    if (ctequery && fieldsOf(ctequery).verb)
      writing.push(new ParsedStatement(bodyOfCte(statement, location), ctequery));
  }
  return writing;
}

function bodyOfCte(statement: ParsedStatement, location: number | undefined): string {
  const tokens = Array.from(statement.tokens(statement.offsetOf(location))).filter(({ depth }) => depth === 0);
  const asAt = tokens.findIndex(({ token }) => token === "as");
  const bracketAt = tokens.findIndex(({ token }, index) => index > asAt && token === "(");
  return statement.text.slice(tokens[bracketAt]?.end, tokens[bracketAt + 1]?.start);
}

/** A row query must not write, so a CTE that updates or deletes becomes a SELECT of the rows that it would return. */
function asSelect(cte: ParsedStatement): string {
  const { verb, whereClause } = fieldsOf(cte.node);
  const rowQuery = verb === "UPDATE" || verb === "DELETE" ? rowQueryOf(cte, verb, whereClause) : undefined;
  if (!rowQuery) return cte.text;
  const clauses = new Clauses(cte);
  const returningAt = clauses.findWord(-1, "returning");
  const returned = returningAt < clauses.end ? clauses.textBetween(returningAt, clauses.end) : "";
  const select = rowQuery.select.replace("SELECT FROM", () => `SELECT ${returned}\nFROM`);
  return `${select}\nWHERE ${rowQuery.conditions.join("\nAND ") || "true"}\n`;
}
