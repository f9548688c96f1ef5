import { present } from "../../../lib/collections.ts";
import { listed } from "../../../lib/words.ts";
import type { RuleName, Violation } from "../findings/rulebook.ts";
import type { Blocks, Effect, Observation } from "../rehearsal/observation.ts";
import {
  type AffectedTable,
  affectedTables,
  approximateRows,
  type RuleInput,
  type StatementRules,
  withRowCount,
} from "./rule-input.ts";

const blocking = (blocks: Blocks, table: string): string =>
  `blocks ${blocks === "writes" ? "writes to" : "reads and writes of"} ${table}`;

/** A lock is a hazard while every row of a large table is read. A lock that only covers a catalog update is not. */
export const lockRules: StatementRules = (input) => {
  const { observation, settings } = input;
  const largeTables = (matches: (effect: Effect, observation: Observation) => unknown): AffectedTable[] =>
    affectedTables(input, (effect) => matches(effect, observation)).filter(
      ({ rows }) => rows >= settings.largeTableRows,
    );
  // A partitioned index cannot be dropped concurrently, so there is nothing to advise.
  const withDroppedIndex = largeTables(isBlockingIndexDrop).filter(({ isPartitioned }) => !isPartitioned);

  const violations = [
    ...largeTables(({ rewritten }) => rewritten).map((table) => tableRewrite(table, observation)),
    ...largeTables(isBlockingIndexBuild).map((table) => indexBuild(table, observation)),
    ...largeTables(isBlockingValidation).map(validation),
    ...withDroppedIndex.map(indexDrop),
  ];
  return violations.length > 0 ? violations : lockHeldTooLong(input);
};

function isBlockingIndexBuild({ builtIndex, rewritten, blocks }: Effect, { isConcurrent }: Observation): boolean {
  if (!builtIndex || rewritten) return false;
  // Outside a transaction no lock is left to see. There, only the concurrent forms let writes through.
  return blocks !== undefined || !isConcurrent;
}

function isBlockingValidation(effect: Effect, { isQuery, writes, kind }: Observation): boolean {
  const { scanned, blocks, rewritten, builtIndex, validated, unfilled } = effect;
  if (!scanned || !blocks || rewritten || unfilled) return false;
  // A new primary key looks for NULL as part of building its index.
  if (validated) return !builtIndex || validated !== "NOT NULL";
  // A query scans a table for its own ends, not to validate it.
  return !builtIndex && !isQuery && writes.length === 0 && kind !== "RefreshMatViewStmt";
}

const isBlockingIndexDrop = ({ droppedIndexes, droppedColumns, blocks }: Effect, { kind }: Observation): boolean =>
  Boolean(droppedIndexes && !droppedColumns && blocks) && kind !== "AlterTableStmt";

const REWRITE_REMEDIES: Record<string, string> = {
  RefreshMatViewStmt: "use REFRESH MATERIALIZED VIEW CONCURRENTLY",
  VacuumStmt: "use a plain VACUUM, or run it in a maintenance window",
  ClusterStmt: "run it in a maintenance window",
};

function tableRewrite(table: AffectedTable, { kind }: Observation): Violation {
  const remedy = REWRITE_REMEDIES[kind] ?? "add a column with no volatile default, fill it in batches, and switch over";
  return {
    rule: "TABLE_REWRITE",
    message: `${blocking("reads and writes", withRowCount(table))} while it rewrites every row; ${remedy}`,
  };
}

function indexRemedy(table: AffectedTable, { kind }: Observation): string {
  const builtIndex = table.effects[0]?.builtIndex;
  if (kind === "ReindexStmt") return "use REINDEX CONCURRENTLY";
  if (builtIndex === "again")
    return "drop the index concurrently first, and build it again with CREATE INDEX CONCURRENTLY";
  if (table.isPartitioned)
    return "use CREATE INDEX CONCURRENTLY on each partition first, and the parent's will adopt them";
  if (builtIndex === "key") return "use CREATE UNIQUE INDEX CONCURRENTLY, then ADD CONSTRAINT ... USING INDEX";
  return "use CREATE INDEX CONCURRENTLY";
}

function indexBuild(table: AffectedTable, observation: Observation): Violation {
  const blocks = table.effects[0]?.blocks ?? "writes";
  const work = observation.kind === "IndexStmt" ? "it builds" : "an index is built";
  return {
    rule: "BLOCKING_INDEX",
    message: `${blocking(blocks, withRowCount(table))} while ${work}; ${indexRemedy(table, observation)}`,
    risk: blocks === "writes" ? undefined : "HIGH",
  };
}

const IN_TWO_STEPS = "add it NOT VALID, and VALIDATE CONSTRAINT in a later file or after a COMMIT";

const VALIDATIONS: Record<NonNullable<Effect["validated"]> | "other", { rule: RuleName; advice: string }> = {
  "FOREIGN KEY": { rule: "VALIDATES_FOREIGN_KEY", advice: `checks a foreign key on every row; ${IN_TWO_STEPS}` },
  CHECK: { rule: "VALIDATES_CHECK", advice: `checks every row; ${IN_TWO_STEPS}` },
  "NOT NULL": {
    rule: "SET_NOT_NULL",
    advice:
      "looks for NULL in every row; first add CHECK (column IS NOT NULL) NOT VALID, and validate it after a COMMIT",
  },
  other: {
    rule: "VALIDATES_CHECK",
    advice:
      "checks every row; first give the table a validated CHECK that proves the same, or drop the checks that it repeats",
  },
};

function validation(table: AffectedTable): Violation {
  const { blocks = "writes", validated, lockedAtLine } = present(table.effects[0]);
  const { rule, advice } = VALIDATIONS[validated ?? "other"];
  const since = lockedAtLine === undefined ? "" : `, with the lock of line ${lockedAtLine},`;
  return {
    rule,
    message: `${blocking(blocks, withRowCount(table))}${since} while it ${advice}`,
    risk: blocks === "writes" ? "MODERATE" : "HIGH",
  };
}

function indexDrop(table: AffectedTable): Violation {
  const indexes = listed(table.effects.flatMap(({ droppedIndexes = [] }) => droppedIndexes));
  return {
    rule: "BLOCKING_DROP_INDEX",
    message: `drops ${indexes}, and ${blocking("reads and writes", withRowCount(table))} until it commits; use DROP INDEX CONCURRENTLY`,
  };
}

/** Locks last until the transaction ends, so a slow statement also prolongs the locks of the statements before it. */
function lockHeldTooLong({ observation, target, settings }: RuleInput): Violation[] {
  const { effects, writes, kind } = observation;
  const held = effects.filter(
    ({ blocks, lockedAtLine }) => blocks && (lockedAtLine !== undefined || kind === "DoStmt"),
  );
  const strongest = held.find(({ blocks }) => blocks !== "writes") ?? held[0];
  if (!strongest?.blocks) return [];

  const readsEveryRow = writes.length === 0 && kind !== "SelectStmt";
  const rows = readsEveryRow
    ? target.rowsIn(effects.filter(({ scanned, unfilled }) => scanned && !unfilled))
    : writes.reduce((sum, write) => sum + target.rowsChangedBy(write).rows, 0);
  if (rows < settings.largeTableRows) return [];

  const lock = strongest.lockedAtLine === undefined ? "its own lock" : `the lock of line ${strongest.lockedAtLine}`;
  const work = `${readsEveryRow ? "reads" : "changes"} ${approximateRows(rows)}`;
  const message = `${lock} ${blocking(strongest.blocks, strongest.root ?? strongest.label)} while this ${work}; move this to a later file, or put COMMIT; before it`;
  return [{ rule: "LOCK_HELD", message }];
}
