import { listed } from "../../../lib/words.ts";
import type { RuleName, Violation } from "../findings/rulebook.ts";
import type { Blocks, Effect } from "../rehearsal/observation.ts";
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

/** A lock is a hazard while every row of a large table is read. One that only covers a change to the catalog is none. */
export const lockRules: StatementRules = (one) => {
  const { observation: seen, settings } = one;
  const large = (holds: (effect: Effect) => unknown): AffectedTable[] =>
    affectedTables(one, holds).filter(({ rows }) => rows >= settings.largeTableRows);

  const remarks = [
    ...large(({ rewritten }) => rewritten).map((table) => rewrite(one, table)),
    // Outside a transaction no lock is left to see, and only the concurrent forms spare writes.
    ...large(({ builtIndex: built, rewritten, blocks }) => built && !rewritten && (blocks || !seen.isConcurrent)).map(
      (table) => indexBuild(one, table),
    ),
    ...large((effect) => isValidation(one, effect)).map(validation),
    ...large(
      ({ droppedIndexes, droppedColumns, blocks }) =>
        droppedIndexes && !droppedColumns && blocks && seen.kind !== "AlterTableStmt",
    ).flatMap(indexDrop),
  ];
  return remarks.length > 0 ? remarks : heldTooLong(one);
};

/** A query's scans are its own, and a new primary key's look for NULL is part of building it. */
function isValidation(
  { observation: seen }: RuleInput,
  { scanned, blocks, rewritten, builtIndex: built, validated, unfilled }: Effect,
): boolean {
  if (!scanned || !blocks || rewritten || unfilled) return false;
  if (validated) return !built || validated !== "NOT NULL";
  return !built && !seen.isQuery && seen.writes.length === 0 && seen.kind !== "RefreshMatViewStmt";
}

const REWRITE_FIXES: Record<string, string> = {
  RefreshMatViewStmt: "use REFRESH MATERIALIZED VIEW CONCURRENTLY",
  VacuumStmt: "use a plain VACUUM, or run it in a maintenance window",
  ClusterStmt: "run it in a maintenance window",
};

const rewrite = ({ observation: seen }: RuleInput, table: AffectedTable): Violation => ({
  rule: "TABLE_REWRITE",
  message: `${blocking("reads and writes", withRowCount(table))} while it rewrites every row; ${REWRITE_FIXES[seen.kind] ?? "add a column with no volatile default, fill it in batches, and switch over"}`,
});

function indexBuild({ observation: seen }: RuleInput, table: AffectedTable): Violation {
  const [{ blocks = "writes", builtIndex: built } = {}] = table.effects;
  const fix =
    seen.kind === "ReindexStmt"
      ? "use REINDEX CONCURRENTLY"
      : built === "again"
        ? "drop the index concurrently first, and build it again with CREATE INDEX CONCURRENTLY"
        : table.isPartitioned
          ? "use CREATE INDEX CONCURRENTLY on each partition first, and the parent's will adopt them"
          : built === "key"
            ? "use CREATE UNIQUE INDEX CONCURRENTLY, then ADD CONSTRAINT ... USING INDEX"
            : "use CREATE INDEX CONCURRENTLY";
  const what = seen.kind === "IndexStmt" ? "it builds" : "an index is built";
  return {
    rule: "BLOCKING_INDEX",
    message: `${blocking(blocks, withRowCount(table))} while ${what}; ${fix}`,
    risk: blocks === "writes" ? undefined : "HIGH",
  };
}

const IN_TWO_STEPS = "add it NOT VALID, and VALIDATE CONSTRAINT in a later file or after a COMMIT";

const VALIDATIONS: Record<NonNullable<Effect["validated"]> | "other", [RuleName, string]> = {
  "FOREIGN KEY": ["VALIDATES_FOREIGN_KEY", `checks a foreign key on every row; ${IN_TWO_STEPS}`],
  CHECK: ["VALIDATES_CHECK", `checks every row; ${IN_TWO_STEPS}`],
  "NOT NULL": [
    "SET_NOT_NULL",
    "looks for NULL in every row; first add CHECK (column IS NOT NULL) NOT VALID, and validate it after a COMMIT",
  ],
  other: [
    "VALIDATES_CHECK",
    "checks every row; first give the table a validated CHECK that proves the same, or drop the checks that it repeats",
  ],
};

function validation(table: AffectedTable): Violation {
  const [{ blocks = "writes", validated = "other", lockedAtLine: lockedAt } = {}] = table.effects;
  const [rule, words] = VALIDATIONS[validated];
  const since = lockedAt === undefined ? "" : `, with the lock of line ${lockedAt},`;
  return {
    rule,
    message: `${blocking(blocks, withRowCount(table))}${since} while it ${words}`,
    risk: blocks === "writes" ? "MODERATE" : "HIGH",
  };
}

function indexDrop(table: AffectedTable): Violation[] {
  // A partitioned index has no concurrent form.
  if (table.isPartitioned) return [];
  const indexes = listed(table.effects.flatMap(({ droppedIndexes = [] }) => droppedIndexes));
  const message = `drops ${indexes}, and ${blocking("reads and writes", withRowCount(table))} until it commits; use DROP INDEX CONCURRENTLY`;
  return [{ rule: "BLOCKING_DROP_INDEX", message }];
}

/** Locks last until the transaction ends, so a slow statement also keeps those of the ones before it. */
function heldTooLong({ observation: seen, target, settings }: RuleInput): Violation[] {
  const held = seen.effects.filter(
    ({ blocks, lockedAtLine: lockedAt }) => blocks && (lockedAt !== undefined || seen.kind === "DoStmt"),
  );
  const worst = held.find(({ blocks }) => blocks !== "writes") ?? held[0];
  const written = seen.writes.reduce((rows, write) => rows + target.rowsChangedBy(write).rows, 0);
  const readsAll = seen.writes.length === 0 && seen.kind !== "SelectStmt";
  const rows = readsAll ? target.rowsIn(seen.effects.filter(({ scanned, unfilled }) => scanned && !unfilled)) : written;
  if (!worst?.blocks || rows < settings.largeTableRows) return [];
  const cause = worst.lockedAtLine === undefined ? "its own lock" : `the lock of line ${worst.lockedAtLine}`;
  return [
    {
      rule: "LOCK_HELD",
      message: `${cause} ${blocking(worst.blocks, worst.root ?? worst.label)} while this ${readsAll ? "reads" : "changes"} ${approximateRows(rows)}; move this to a later file, or put COMMIT; before it`,
    },
  ];
}
