import { quoted } from "../../../lib/words.ts";
import type { RuleName, Violation } from "../findings/rulebook.ts";
import type { ReviewSettings } from "../findings/settings.ts";
import type { DesignFact } from "../rehearsal/observation.ts";

export const NAMING_RULES = {
  table: "NAMING_TABLE",
  column: "NAMING_COLUMN",
  index: "NAMING_INDEX",
  constraint: "NAMING_CONSTRAINT",
} satisfies Record<string, RuleName>;

/** These judge the schema as the whole release leaves it, so a key or an index may come in a later file. */
export function designRules(fact: DesignFact, settings: ReviewSettings): Violation[] {
  const { table } = fact;
  if (fact.is === "keyless") return [{ rule: "NO_PRIMARY_KEY", message: `${table} has no primary key; add one` }];
  if (fact.is === "unindexed") {
    const message = `the foreign key ${fact.constraint} has no index, so each delete of a row that it may refer to reads all of ${table}; add an index on (${fact.columns.join(", ")})`;
    return [{ rule: "FOREIGN_KEY_WITHOUT_INDEX", message }];
  }
  const rule = NAMING_RULES[fact.kind];
  const format = settings.formatOf(rule);
  if (format.matches(fact.name)) return [];
  const where = fact.kind === "table" ? "" : ` of ${table}`;
  const message = `the ${fact.kind} ${quoted(fact.name)}${where} does not match ${format.source}; rename it`;
  return [{ rule, message }];
}
