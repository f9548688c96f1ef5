import { listed } from "../../../lib/words.ts";
import type { Violation } from "../findings/rulebook.ts";
import type { RuleInput } from "./rule-input.ts";
import { type AffectedTable, affectedTables, type StatementRules, withRowCount } from "./rule-input.ts";

/** With no rows to lose, only the code that uses it is at risk. */
const riskOf = (tables: AffectedTable[]): Violation["risk"] =>
  tables.some(({ rows }) => rows > 0) ? undefined : "MODERATE";

function describeDroppedColumns(table: AffectedTable): string {
  const columns = new Set(table.effects.flatMap(({ droppedColumns = [] }) => droppedColumns));
  return `${listed([...columns])} of ${withRowCount(table)}`;
}

/** Drops, renames and truncations of what the target has. Whatever a CASCADE removes counts too. */
export const removalRules: StatementRules = (input) => [...drops(input), ...truncations(input), ...renames(input)];

function drops(input: RuleInput): Violation[] {
  const objects = input.observation.dropped;
  const droppedTables = affectedTables(input, ({ dropped }) => dropped);
  const narrowedTables = affectedTables(input, ({ droppedColumns }) => droppedColumns);
  const violations: Violation[] = [];
  // The other objects are named once, by the first violation.
  const otherObjects = (): string =>
    objects.length > 0 && violations.length === 0 ? `, and with it ${listed(objects)}` : "";

  if (droppedTables.length > 0) {
    violations.push({
      rule: "DROP_TABLE",
      message: `drops ${listed(droppedTables.map(withRowCount))}${otherObjects()}; first make sure that nothing uses it, and that you have a backup`,
      risk: riskOf(droppedTables),
    });
  }
  if (narrowedTables.length > 0) {
    violations.push({
      rule: "DROP_COLUMN",
      message: `drops ${listed(narrowedTables.map(describeDroppedColumns))}${otherObjects()}; first deploy code that no longer uses it`,
      risk: riskOf(narrowedTables),
    });
  }
  if (objects.length > 0 && violations.length === 0) {
    violations.push({
      rule: "DROP_OBJECT",
      message: `drops ${listed(objects)}; first deploy code that no longer uses it`,
    });
  }
  return violations;
}

function truncations(input: RuleInput): Violation[] {
  const tables = affectedTables(input, ({ truncated }) => truncated);
  if (tables.length === 0) return [];
  const message = `removes every row of ${listed(tables.map(withRowCount))}; first make sure that you have a backup`;
  return [{ rule: "TRUNCATE", message, risk: riskOf(tables) }];
}

function renames({ observation: { renamed } }: RuleInput): Violation[] {
  if (renamed.length === 0) return [];
  const pairs = renamed.map(({ from, to }) => `${from} to ${to}`);
  const message = `renames ${listed(pairs)}, which breaks running code; add the new name beside the old one, and drop that later`;
  return [{ rule: "RENAME", message }];
}
