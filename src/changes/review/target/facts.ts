import { notReady } from "../../../lib/errors.ts";
import { readSessionFacts } from "../../../postgres/catalog/dictionary/read.ts";
import type { Connection } from "../../../postgres/connection.ts";
import type { ReadPolicy } from "../../../reads/masking/policy.ts";
import { withLiveDictionary } from "../../../reads/query/confirmed-dictionary.ts";
import type { Parser } from "../../../sql/parser.ts";
import type { Database } from "../../../store/databases.ts";
import type { ColumnRef, Observation, TableRef, TargetTableName, Write } from "../rehearsal/observation.ts";
import { addsRows } from "../rehearsal/observation.ts";
import type { SafeRowQuery } from "./estimates.ts";
import { type Estimate, estimateRows, safePartOf } from "./estimates.ts";
import { maskedAfterwards, strictMasks } from "./masks.ts";
import { tryReadOnly } from "./read-only.ts";
import { readTableFacts } from "./tables.ts";

/** All that the rules need to know of one real database. */
export interface TargetFacts {
  rowsIn(tables: Pick<TableRef, "targetName" | "emptied">[]): number;
  otherOwnerOf(table: TargetTableName): string | undefined;
  rowsChangedBy(write: Write): Estimate;
  isMasked(column: ColumnRef): boolean;
}

interface Target {
  database: Database;
  policy: ReadPolicy;
  parser: Parser;
}

const MAX_ESTIMATES = 500;

export async function readTargetFacts(
  connection: Connection,
  target: Target,
  observations: Observation[],
): Promise<TargetFacts> {
  const tables = await readTableFacts(connection, [...new Set(observations.flatMap(tablesOf))]);
  const rowsIn: TargetFacts["rowsIn"] = (refs) =>
    refs.reduce((sum, { targetName, emptied }) => sum + (emptied ? 0 : (tables.get(targetName)?.rows ?? 1)), 0);

  const upperBounds = new Map<Write, number>();
  const worthEstimating: Write[] = [];
  for (const { writes, effects } of observations) {
    for (const write of writes) {
      // Without asking the planner, all that is known of an INSERT is what it reads.
      const upperBound = rowsIn(write.verb === "INSERT" ? effects.filter(({ scanned }) => scanned) : write.tables);
      upperBounds.set(write, upperBound);
      if (write.rowQuery && (upperBound > 0 || addsRows(write))) worthEstimating.push(write);
    }
  }

  const copiedColumns = observations.flatMap(({ copies }) => copies.flatMap(({ to, from }) => [to, ...from]));
  const { safeQueries, maskedColumns } = await consultMasks(
    connection,
    target,
    worthEstimating.slice(0, MAX_ESTIMATES),
    copiedColumns,
  );
  const estimates = new Map<Write, Estimate | undefined>();
  for (const [write, query] of safeQueries) estimates.set(write, await estimateRows(connection, query));

  return {
    rowsIn,
    otherOwnerOf: (table) => tables.get(table)?.otherOwner,
    isMasked: (column) => maskedColumns.has(column),
    rowsChangedBy(write) {
      const estimate = estimates.get(write);
      const upperBound = upperBounds.get(write) ?? 0;
      if (!estimate) return { rows: upperBound, isUpperBound: !write.unfiltered };
      return addsRows(write) ? estimate : { ...estimate, rows: Math.min(estimate.rows, upperBound) };
    },
  };
}

function tablesOf({ effects, writes, needsRows }: Observation): TargetTableName[] {
  const refs = [...effects, ...writes.flatMap(({ tables }) => tables)];
  return [...refs.map(({ targetName }) => targetName), ...(needsRows?.tables ?? [])];
}

interface MaskFacts {
  safeQueries: Map<Write, SafeRowQuery>;
  maskedColumns: Set<ColumnRef>;
}

/** Tells from the target's live definitions what its planner may be asked, and which of the columns are masked. */
async function consultMasks(
  connection: Connection,
  { database, policy, parser }: Target,
  writes: Write[],
  columns: ColumnRef[],
): Promise<MaskFacts> {
  if (writes.length === 0 && columns.length === 0) return { safeQueries: new Map(), maskedColumns: new Set() };
  const facts = await tryReadOnly(connection, async () => {
    const session = await readSessionFacts(connection);
    return withLiveDictionary(connection, (dictionary): MaskFacts => {
      const masks = strictMasks(policy, database, dictionary, session.databaseOid);
      const safeQueries = new Map<Write, SafeRowQuery>();
      for (const write of writes) {
        const query = write.rowQuery && safePartOf(write.rowQuery, { dictionary, session, parser, masks });
        if (query) safeQueries.set(write, query);
      }
      const isMasked = maskedAfterwards(policy, database, { dictionary, session });
      return { safeQueries, maskedColumns: new Set(columns.filter(isMasked)) };
    });
  });
  if (facts) return facts;
  throw notReady("The database's definitions could not be read in time. Check again when no migration is running.");
}
