import { hasCode } from "../../../lib/errors.ts";
import { readSessionFacts } from "../../../postgres/catalog/dictionary/read.ts";
import type { Connection } from "../../../postgres/connection.ts";
import { withLiveDictionary } from "../../../reads/query/confirmed-dictionary.ts";
import { type Flow, flowsOf } from "../../../reads/span/flows.ts";
import { isSource } from "../../../reads/span/model/lineage.ts";
import type { Parser } from "../../../sql/parser.ts";
import type { ParsedStatement } from "../../schema/files/parsed-statement.ts";
import type { ColumnCopy } from "./observation.ts";
import { isQuery, type StatementParts } from "./statement-parts.ts";
import type { SchemaTracker } from "./tracker.ts";

function mayStoreValues(part: ParsedStatement): boolean {
  if ("AlterTableStmt" in part.node) return /\busing\b/i.test(part.text);
  return isQuery([part]) && /\b(into|update|table)\b/i.test(part.text);
}

/** Finds the columns whose values a statement stores in others. Call it first: running it may change what its names mean. */
export async function traceFlows(
  connection: Connection,
  parser: Parser,
  parts: StatementParts,
  { inTransaction }: SchemaTracker,
): Promise<Flow[]> {
  const storing = parts.filter(mayStoreValues);
  if (storing.length === 0) return [];
  const session = await readSessionFacts(connection);
  if (!inTransaction) await connection.query("BEGIN");
  const flows = await withLiveDictionary(connection, (dictionary) =>
    storing.flatMap(({ node }) => {
      try {
        return flowsOf({ dictionary, session, parser }, node);
      } catch (error) {
        if (hasCode(error, "invalid_argument")) return [];
        throw error;
      }
    }),
  );
  if (!inTransaction) await connection.query("ROLLBACK");
  return flows;
}

export function toColumnCopies(tracker: SchemaTracker, flows: Flow[]): ColumnCopy[] {
  const copies: ColumnCopy[] = [];
  for (const { table, column, origins } of flows) {
    const from = [...origins].filter(isSource).map((source) => {
      const sourceTable = { schemaname: source.relation.schema, relname: source.relation.name };
      return tracker.columnRef(sourceTable, source.column);
    });
    if (from.length > 0) copies.push({ to: tracker.columnRef(table, column), from });
  }
  return copies;
}
