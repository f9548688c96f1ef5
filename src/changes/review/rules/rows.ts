import { count } from "../../../lib/words.ts";
import type { Violation } from "../findings/rulebook.ts";
import type { Write } from "../rehearsal/observation.ts";
import type { RuleInput } from "./rule-input.ts";
import { approximateRows, type StatementRules, withRowCount } from "./rule-input.ts";

const VERBS = { INSERT: "adds", UPDATE: "updates", DELETE: "deletes", MERGE: "merges" };

export const rowRules: StatementRules = (input) =>
  input.observation.writes.flatMap((write) => judgeWrite(write, input));

function judgeWrite(write: Write, { target, settings }: RuleInput): Violation[] {
  const { verb, label, tables, unfiltered } = write;
  // The release has made this table itself, so it holds none of the target's rows.
  if (tables.length === 0) return [];
  const { rows, isUpperBound } = target.rowsChangedBy(write);
  const violations: Violation[] = [];
  if (unfiltered) {
    const message = `${VERBS[verb]} every row of ${withRowCount({ label, rows })}; add a WHERE clause`;
    violations.push({ rule: "NO_WHERE", message, risk: rows > 0 ? undefined : "MODERATE" });
  }
  const isReported = unfiltered && settings.levelOf("NO_WHERE") !== "OFF";
  if (rows >= settings.manyAffectedRows && !isReported) {
    const amount = isUpperBound ? `up to ${count(Number(rows.toPrecision(2)), "row")}` : approximateRows(rows);
    const message = `${VERBS[verb]} ${amount} ${verb === "INSERT" ? "to" : "of"} ${label} in one transaction; do it in batches`;
    violations.push({ rule: "AFFECTED_ROWS", message, risk: verb === "DELETE" ? "HIGH" : undefined });
  }
  return violations;
}
