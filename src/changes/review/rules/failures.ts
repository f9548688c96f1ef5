import { listed } from "../../../lib/words.ts";
import { SQLSTATE } from "../../../postgres/connection.ts";
import type { Failure } from "../../../store/schema/rollouts.ts";
import type { RuleName, Violation } from "../findings/rulebook.ts";
import { affectedTables, type RuleInput, type StatementRules, withRowCount } from "./rule-input.ts";

const BY_STATE: Record<string, RuleName> = {
  [SQLSTATE.syntaxError]: "INVALID_FILE",
  [SQLSTATE.unsafeNewEnumValue]: "NEW_ENUM_LABEL",
};

/** With no SQLSTATE, it is Railyard that refuses the file. */
export const violationOfFailure = ({ message, detail, hint, sqlState }: Failure, rule?: RuleName): Violation => ({
  rule: rule ?? (sqlState ? (BY_STATE[sqlState] ?? "STATEMENT_FAILS") : "INVALID_FILE"),
  message: [message, detail, hint].filter(Boolean).join("\n"),
});

/** What passes on an empty copy and fails on the target, and what the copy cannot tell. */
export const failureRules: StatementRules = (one) => {
  const { observation: seen, target } = one;
  const unfilled = affectedTables(one, (effect) => effect.unfilled).filter(({ rows }) => rows > 0);
  const foreign = affectedTables(one, ({ altered, targetName: origin }) => altered && target.otherOwnerOf(origin));
  return [
    ...unfilled.map((table): Violation => {
      const columns = listed([...new Set(table.effects.flatMap((effect) => effect.unfilled ?? []))]);
      const message = `${columns} is NOT NULL with no default, which fails on ${withRowCount(table)}; give it a default, or fill it before SET NOT NULL`;
      return { rule: "NOT_NULL_WITHOUT_DEFAULT", message };
    }),
    ...foreign.map(({ label, effects }): Violation => {
      const owner = target.otherOwnerOf(effects[0]?.targetName ?? "");
      return {
        rule: "NOT_OWNER",
        message: `${label} belongs to ${owner}, and only its owner may alter it; grant ${owner} to the data source's role`,
      };
    }),
    ...(seen.unrehearsed ? [unrehearsed(seen.unrehearsed)] : dependence(one)),
  ];
};

export const unrehearsed = (why: string): Violation => ({
  rule: "NOT_REHEARSED",
  message: `this cannot be rehearsed and was not run, as ${why}; review it yourself`,
});

function dependence({ observation: { needsRows, kind, effects }, target }: RuleInput): Violation[] {
  if (!needsRows) {
    const read = effects.filter((effect) => effect.scanned && !effect.altered && target.rowsIn([effect]) > 0);
    if (read.length === 0 || !/^(Do|Call)Stmt$/.test(kind)) return [];
    const message = `this reads ${listed(read.map(({ label }) => label))}, whose rows a rehearsal lacks, so it may do more than was seen; review it yourself`;
    return [{ rule: "DEPENDS_ON_ROWS", message, risk: "MODERATE" }];
  }
  const { tables, failure, mayPass } = needsRows;
  if (!mayPass && target.rowsIn(tables.map((targetName) => ({ targetName }))) === 0)
    return [violationOfFailure(failure)];
  const why = `it needs rows of ${listed(tables)}, which a rehearsal lacks (${failure.message})`;
  // Rows that are left out hide no hazard.
  return /^(Insert|Copy)Stmt$/.test(kind)
    ? [{ rule: "DEPENDS_ON_ROWS", message: `${why}; make sure that they are there` }]
    : [unrehearsed(why)];
}
