import { notReady } from "../../../lib/errors.ts";
import { readSessionFacts } from "../../../postgres/catalog/dictionary/read.ts";
import type { Connection } from "../../../postgres/connection.ts";
import type { ReadPolicy } from "../../../reads/masking/policy.ts";
import { withLiveDictionary } from "../../../reads/query/confirmed-dictionary.ts";
import type { Parser } from "../../../sql/parser.ts";
import type { Database } from "../../../store/databases.ts";
import type { ColumnRef, Observation, TableRef, TargetTableName, Write } from "../rehearsal/observation.ts";
import { type Estimate, estimateRows, safePartOf } from "./estimates.ts";
import { maskedAfterwards, strictMasks } from "./masks.ts";
import { tryReadOnly } from "./read-only.ts";
import { readTableFacts } from "./tables.ts";

/** What a rehearsal is set against: all that it needs to know of one real database. */
export interface TargetFacts {
  rowsIn(tables: Pick<TableRef, "targetName" | "emptied">[]): number;
  otherOwnerOf(table: TargetTableName): string | undefined;
  rowsChangedBy(write: Write): Estimate;
  isMasked(column: ColumnRef): boolean;
}

const MOST_QUESTIONS = 500;

export async function readTargetFacts(
  connection: Connection,
  { database, policy, parser }: { database: Database; policy: ReadPolicy; parser: Parser },
  observations: Observation[],
): Promise<TargetFacts> {
  const origins = observations.flatMap(({ effects, writes, needsRows }) => [
    ...[...effects, ...writes.flatMap(({ tables }) => tables)].map(({ targetName: origin }) => origin),
    ...(needsRows?.tables ?? []),
  ]);
  const tables = await readTableFacts(connection, [...new Set(origins)]);
  const rowsIn: TargetFacts["rowsIn"] = (some) =>
    some.reduce((sum, { targetName: origin, emptied }) => sum + (emptied ? 0 : (tables.get(origin)?.rows ?? 1)), 0);

  // An INSERT adds at most what it reads, as far as is known without asking.
  const bounds = new Map(
    observations.flatMap(({ writes, effects }) =>
      writes.map(
        (write) =>
          [write, rowsIn(write.verb === "INSERT" ? effects.filter(({ scanned }) => scanned) : write.tables)] as const,
      ),
    ),
  );
  const open = [...bounds].filter(
    ([{ rowQuery: question, verb }, rows]) => question && (rows > 0 || verb === "INSERT" || verb === "MERGE"),
  );
  const columns = observations.flatMap(({ copies }) => copies.flatMap(({ to, from }) => [to, ...from]));

  const judged =
    open.length + columns.length === 0
      ? { questions: [], masked: new Set() }
      : await tryReadOnly(connection, async () => {
          const session = await readSessionFacts(connection);
          return withLiveDictionary(connection, (dictionary) => {
            const masks = strictMasks(policy, database, dictionary, session.databaseOid);
            return {
              questions: open
                .slice(0, MOST_QUESTIONS)
                .map(
                  ([write]) =>
                    [
                      write,
                      write.rowQuery && safePartOf(write.rowQuery, { dictionary, session, parser, masks }),
                    ] as const,
                ),
              masked: new Set(columns.filter(maskedAfterwards(policy, database, { dictionary, session }))),
            };
          });
        });
  if (!judged)
    throw notReady("The database's definitions could not be read in time. Check again when no migration is running.");

  const estimates = new Map<Write, Estimate | undefined>();
  for (const [write, question] of judged.questions)
    estimates.set(write, question && (await estimateRows(connection, question)));
  return {
    rowsIn,
    otherOwnerOf: (table) => tables.get(table)?.otherOwner,
    isMasked: (column) => judged.masked.has(column),
    rowsChangedBy(write) {
      const [estimate, bound = 0] = [estimates.get(write), bounds.get(write)];
      if (!estimate) return { rows: bound, isUpperBound: !write.unfiltered };
      return write.verb === "UPDATE" || write.verb === "DELETE"
        ? { ...estimate, rows: Math.min(estimate.rows, bound) }
        : estimate;
    },
  };
}
