import { groupBy } from "../../../lib/collections.ts";
import { count } from "../../../lib/words.ts";
import type { Violation } from "../findings/rulebook.ts";
import type { ReviewSettings } from "../findings/settings.ts";
import type { Effect, Observation } from "../rehearsal/observation.ts";
import type { TargetFacts } from "../target/facts.ts";

/** One statement as it was seen, on one target, in one project. */
export interface RuleInput {
  observation: Observation;
  target: TargetFacts;
  settings: ReviewSettings;
}

export type StatementRules = (one: RuleInput) => Violation[];

/** A table, or the partitions of one taken together. */
export interface AffectedTable {
  label: string;
  rows: number;
  effects: Effect[];
  isPartitioned: boolean;
}

export function affectedTables(
  { observation, target }: RuleInput,
  holds: (effect: Effect) => unknown,
): AffectedTable[] {
  const groups = groupBy(observation.effects.filter(holds), ({ root, label }) => root ?? label);
  return Array.from(groups, ([root, effects]) => {
    const isPartitioned =
      effects.length > 1 ||
      observation.effects.some((other) => other.root === root && other.label === root && other.altered);
    return {
      label: isPartitioned ? root : (effects[0]?.label ?? root),
      rows: target.rowsIn(effects),
      effects,
      isPartitioned,
    };
  });
}

export const approximateRows = (rows: number): string =>
  rows < 100 ? count(rows, "row") : `about ${count(Number(rows.toPrecision(2)), "row")}`;

export const withRowCount = ({ label, rows }: Pick<AffectedTable, "label" | "rows">): string =>
  `${label} (${rows === 0 ? "no rows" : approximateRows(rows)})`;
