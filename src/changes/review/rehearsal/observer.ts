import type { RangeVar } from "libpg-query";
import { firstWhere } from "../../../lib/collections.ts";
import { hasCode } from "../../../lib/errors.ts";
import { readSessionFacts } from "../../../postgres/catalog/dictionary/read.ts";
import type { Connection } from "../../../postgres/connection.ts";
import { withLiveDictionary } from "../../../reads/query/confirmed-dictionary.ts";
import { type Flow, flowsOf } from "../../../reads/span/flows.ts";
import { isSource } from "../../../reads/span/model/lineage.ts";
import { type Parser, properties } from "../../../sql/parser.ts";
import type { ParsedStatement } from "../../schema/files/parsed-statement.ts";
import type { ColumnCopy, Effect, Observation, StatementLocation, Write } from "./observation.ts";
import type { SchemaTracker } from "./tracker.ts";
import { writesOf } from "./writes.ts";

/** One statement of a file, followed by those inside it. It is empty for one that cannot be parsed here. */
export type StatementParts = ParsedStatement[];

export const kindOf = ([statement]: StatementParts): string => Object.keys(statement?.node ?? {})[0] ?? "";

const QUERY = /^(Select|Insert|Update|Delete|Merge|Copy|CreateTableAs|Explain|Execute)Stmt$/;
/** They can do anything, and their text may not tell what. */
const OPAQUE = /^((Select|Do|Call|Execute)Stmt)?$/;
const RENAMES_OR_DROPS = /^(Drop|Rename|AlterObjectSchema|AlterEnum)Stmt$/;

export const runsQueries = (parts: StatementParts): boolean => QUERY.test(kindOf(parts)) || OPAQUE.test(kindOf(parts));

/** They lock nothing that a query waits for, and change no table. */
export const needsNoObserving = (parts: StatementParts): boolean =>
  /^(VariableSet|Comment|Grant|CreateFunction|CreateEnum)Stmt$/.test(kindOf(parts));

/** A first release may define thousands of tables, and none of that needs a look at the locks. */
export function touchesOnlyNewTables(tracker: SchemaTracker, parts: StatementParts): boolean {
  if (!/^(Create|CreateSeq|AlterSeq|AlterTable|Index|CreateTrig|CreatePolicy)Stmt$/.test(kindOf(parts))) return false;
  const names = Array.from(properties(parts[0]?.node)).flatMap(([key, value]) =>
    key === "relname" ? String(value) : [],
  );
  return !tracker.mayReachTargetTable(names);
}

/** What a statement that has just run did: as the database shows it, and for rows, as its text says. */
export async function observe(
  tracker: SchemaTracker,
  parts: StatementParts,
  spot: () => StatementLocation,
): Promise<Omit<Observation, "at" | "copies">> {
  const kind = kindOf(parts);
  const { relation, newname } =
    (Object.values(parts[0]?.node ?? {})[0] as { relation?: RangeVar; newname?: string } | undefined) ?? {};
  const isWide = OPAQUE.test(kind) || RENAMES_OR_DROPS.test(kind);
  // Outside a transaction no lock is left to tell where to look.
  const isBlind = !tracker.inTransaction && kind !== "IndexStmt";
  const seen = await tracker.observe(spot, {
    ...(!touchesOnlyNewTables(tracker, parts) && { locks: true, scans: "locked" }),
    relations: isBlind ? "all" : isWide ? "locked" : "changed",
    named: [relation?.relname ?? [], newname ?? []].flat(),
    others: isWide,
  });

  const truncates = parts.some(({ node }) => "TruncateStmt" in node);
  const effects = seen.effects.map((effect) =>
    truncates && effect.rewritten
      ? { ...effect, truncated: true as const, rewritten: undefined, builtIndex: undefined, scanned: undefined }
      : effect,
  );
  const emptied = effects.filter(({ truncated }) => truncated).map(({ targetName: origin }) => origin);
  if (OPAQUE.test(kind)) tracker.noteUpdated();

  const writes = parts.flatMap(writesOf).flatMap(({ relation, question, ...write }): Write[] => {
    const family = tracker.tableWithDescendants(relation);
    if (!family) return [];
    const tables = tracker.tableRefs(family.oids);
    tracker.noteUpdated(family.oids);
    if (write.verb === "INSERT" || write.verb === "MERGE") tracker.noteRefilled(family.oids);
    if (write.verb === "DELETE" && write.unfiltered) emptied.push(...tables.map(({ targetName: origin }) => origin));
    return [
      { ...write, label: family.label, tables, rowQuery: question && { ...question, searchPath: tracker.searchPath } },
    ];
  });
  // In a DO block they may stand under a condition.
  if (kind !== "DoStmt") tracker.noteEmptied(emptied);
  const isConcurrent = firstWhere(parts[0]?.tokens() ?? [], ({ token }) => token === "concurrently") && true;
  // Locks that are merely held matter only while something takes long.
  const mayTakeLong =
    writes.length > 0 || effects.some(({ scanned, rewritten, builtIndex: built }) => scanned || rewritten || built);
  const held = mayTakeLong ? effects.filter((effect) => !isActive(effect)).slice(0, MOST_HELD) : [];
  return {
    ...seen,
    effects: [...effects.filter(isActive), ...held],
    writes,
    kind,
    isQuery: QUERY.test(kind),
    isConcurrent,
  };
}

const MOST_HELD = 20;

const isActive = ({ altered, scanned, rewritten, truncated, dropped, builtIndex: built }: Effect): boolean =>
  Boolean(altered || scanned || rewritten || truncated || dropped || built);

const storesRows = (part: ParsedStatement): boolean =>
  "AlterTableStmt" in part.node
    ? /\busing\b/i.test(part.text)
    : /\b(into|update|table)\b/i.test(part.text) && QUERY.test(kindOf([part]));

/** Asked before a statement runs, as it may change what its names mean. */
export async function traceFlows(
  connection: Connection,
  parser: Parser,
  parts: StatementParts,
  { inTransaction }: SchemaTracker,
): Promise<Flow[]> {
  const storing = parts.filter(storesRows);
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

export const toColumnCopies = (tracker: SchemaTracker, flows: Flow[]): ColumnCopy[] =>
  flows.flatMap(({ table, column, origins }) => {
    const from = [...origins]
      .filter(isSource)
      .map(({ relation, column }) =>
        tracker.columnRef({ schemaname: relation.schema, relname: relation.name }, column),
      );
    return from.length > 0 ? { to: tracker.columnRef(table, column), from } : [];
  });
