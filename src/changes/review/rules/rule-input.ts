import { groupBy } from "../../../lib/collections.ts";
import { count } from "../../../lib/words.ts";
import type { Violation } from "../findings/rulebook.ts";
import type { ReviewSettings } from "../findings/settings.ts";
import type { Effect, Observation } from "../rehearsal/observation.ts";
import type { TargetFacts } from "../target/facts.ts";

/** What the rules judge: one statement as it was observed, on one target, under one project's settings. */
export interface RuleInput {
  observation: Observation;
  target: TargetFacts;
  settings: ReviewSettings;
}

/** A group of related rules. It is a pure function. */
export type StatementRules = (input: RuleInput) => Violation[];

/** A table, or the partitions of one taken together. */
export interface AffectedTable {
  label: string;
  rows: number;
  effects: Effect[];
  isPartitioned: boolean;
}

/** The tables on which the statement had an effect that `matches`. */
export function affectedTables(
  { observation, target }: RuleInput,
  matches: (effect: Effect) => unknown,
): AffectedTable[] {
  const byRoot = groupBy(observation.effects.filter(matches), ({ root, label }) => root ?? label);
  return Array.from(byRoot, ([root, effects]) => {
    const altersRoot = observation.effects.some(
      (other) => other.root === root && other.label === root && other.altered,
    );
    const isPartitioned = effects.length > 1 || altersRoot;
    return {
      label: isPartitioned ? root : (effects[0]?.label ?? root),
      rows: target.rowsIn(effects),
      effects,
      isPartitioned,
    };
  });
}

/** Such as "about 12,000 rows". */
export const approximateRows = (rows: number): string =>
  rows < 100 ? count(rows, "row") : `about ${count(Number(rows.toPrecision(2)), "row")}`;

/** Such as "public.users (about 12,000 rows)". */
export const withRowCount = ({ label, rows }: Pick<AffectedTable, "label" | "rows">): string =>
  `${label} (${rows === 0 ? "no rows" : approximateRows(rows)})`;
