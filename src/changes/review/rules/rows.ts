import { count } from "../../../lib/words.ts";
import type { Violation } from "../findings/rulebook.ts";
import { approximateRows, type StatementRules, withRowCount } from "./rule-input.ts";

const VERBS = { INSERT: "adds", UPDATE: "updates", DELETE: "deletes", MERGE: "merges" };

export const rowRules: StatementRules = ({ observation: seen, target, settings }) =>
  seen.writes.flatMap((write): Violation[] => {
    const { verb, label, tables, unfiltered } = write;
    // The table is the release's own.
    if (tables.length === 0) return [];
    const { rows, isUpperBound: isBound } = target.rowsChangedBy(write);
    const remarks: Violation[] = [];
    if (unfiltered) {
      const message = `${VERBS[verb]} every row of ${withRowCount({ label, rows })}; add a WHERE clause`;
      remarks.push({ rule: "NO_WHERE", message, risk: rows > 0 ? undefined : "MODERATE" });
    }
    if (rows >= settings.manyAffectedRows && (!unfiltered || settings.levelOf("NO_WHERE") === "OFF")) {
      const amount = isBound ? `up to ${count(Number(rows.toPrecision(2)), "row")}` : approximateRows(rows);
      const message = `${VERBS[verb]} ${amount} ${verb === "INSERT" ? "to" : "of"} ${label} in one transaction; do it in batches`;
      remarks.push({ rule: "AFFECTED_ROWS", message, risk: verb === "DELETE" ? "HIGH" : undefined });
    }
    return remarks;
  });
