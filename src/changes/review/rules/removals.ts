import { listed } from "../../../lib/words.ts";
import type { Violation } from "../findings/rulebook.ts";
import { type AffectedTable, affectedTables, type StatementRules, withRowCount } from "./rule-input.ts";

/** With no rows to lose, only the code that uses it is at risk. */
const riskOf = (tables: AffectedTable[]): Violation["risk"] =>
  tables.some(({ rows }) => rows > 0) ? undefined : "MODERATE";

const columnsOf = ({ effects }: AffectedTable): string =>
  listed([...new Set(effects.flatMap(({ droppedColumns = [] }) => droppedColumns))]);

/** Drops, renames and TRUNCATE, of what the target has. CASCADE's victims are seen like any other. */
export const removalRules: StatementRules = (one) => {
  const { dropped, renamed } = one.observation;
  const tables = affectedTables(one, (effect) => effect.dropped);
  const narrowed = affectedTables(one, ({ droppedColumns }) => droppedColumns);
  const truncated = affectedTables(one, (effect) => effect.truncated);
  const along = dropped.length > 0 ? `, and with it ${listed(dropped)}` : "";
  const remarks: (Violation | false)[] = [
    tables.length > 0 && {
      rule: "DROP_TABLE",
      message: `drops ${listed(tables.map(withRowCount))}${along}; first make sure that nothing uses it, and that you have a backup`,
      risk: riskOf(tables),
    },
    narrowed.length > 0 && {
      rule: "DROP_COLUMN",
      message: `drops ${listed(narrowed.map((table) => `${columnsOf(table)} of ${withRowCount(table)}`))}${tables.length > 0 ? "" : along}; first deploy code that no longer uses it`,
      risk: riskOf(narrowed),
    },
    dropped.length > 0 &&
      tables.length + narrowed.length === 0 && {
        rule: "DROP_OBJECT",
        message: `drops ${listed(dropped)}; first deploy code that no longer uses it`,
      },
    truncated.length > 0 && {
      rule: "TRUNCATE",
      message: `removes every row of ${listed(truncated.map(withRowCount))}; first make sure that you have a backup`,
      risk: riskOf(truncated),
    },
    renamed.length > 0 && {
      rule: "RENAME",
      message: `renames ${listed(renamed.map(({ from, to }) => `${from} to ${to}`))}, which breaks running code; add the new name beside the old one, and drop that later`,
    },
  ];
  return remarks.filter((remark) => remark !== false);
};
