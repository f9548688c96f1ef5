import { type Parser, properties } from "../../../sql/parser.ts";
import { ParsedStatement } from "../../schema/files/parsed-statement.ts";

/** One statement of a file, followed by those in its body if it is a DO block. It is empty if the text does not parse. */
export type StatementParts = ParsedStatement[];

function tryParse(parser: Parser, text: string): ParsedStatement | undefined {
  const parsed = parser.statement(text);
  return "node" in parsed ? new ParsedStatement(text, parsed.node) : undefined;
}

export function parseParts(parser: Parser, text: string): StatementParts {
  const statement = tryParse(parser, text);
  if (!statement) return [];
  const parts = [statement];
  if (!("DoStmt" in statement.node)) return parts;
  for (const [key, value] of properties(parser.procedural(text))) {
    if (key !== "sqlstmt") continue;
    const query = (value as { PLpgSQL_expr?: { query?: string } }).PLpgSQL_expr?.query;
    const inner = query === undefined ? undefined : tryParse(parser, query);
    if (inner) parts.push(inner);
  }
  return parts;
}

/** The type of the statement's syntax node, or an empty string if it does not parse. */
export const kindOf = ([statement]: StatementParts): string => Object.keys(statement?.node ?? {})[0] ?? "";

export const isQuery = (parts: StatementParts): boolean =>
  /^(Select|Insert|Update|Delete|Merge|Copy|CreateTableAs|Explain|Execute)Stmt$/.test(kindOf(parts));

/** It can do anything, and its text may not tell what. */
export const isOpaque = (parts: StatementParts): boolean =>
  parts.length === 0 || /^(Select|Do|Call|Execute)Stmt$/.test(kindOf(parts));

export const runsQueries = (parts: StatementParts): boolean => isQuery(parts) || isOpaque(parts);

export const renamesOrDrops = (parts: StatementParts): boolean =>
  /^(Drop|Rename|AlterObjectSchema|AlterEnum)Stmt$/.test(kindOf(parts));

/** It changes no table, and locks nothing that a query waits for. */
export const needsNoObserving = (parts: StatementParts): boolean =>
  /^(VariableSet|Comment|Grant|CreateFunction|CreateEnum)Stmt$/.test(kindOf(parts));
