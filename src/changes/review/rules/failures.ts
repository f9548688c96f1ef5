import { listed } from "../../../lib/words.ts";
import { SQLSTATE } from "../../../postgres/connection.ts";
import type { Failure } from "../../../store/schema/rollouts.ts";
import type { RuleName, Violation } from "../findings/rulebook.ts";
import type { MissingRows } from "../rehearsal/observation.ts";
import { affectedTables, type RuleInput, type StatementRules, withRowCount } from "./rule-input.ts";

const RULE_BY_SQLSTATE: Record<string, RuleName> = {
  [SQLSTATE.syntaxError]: "INVALID_FILE",
  [SQLSTATE.unsafeNewEnumValue]: "NEW_ENUM_LABEL",
};

function ruleOfFailure({ sqlState }: Failure): RuleName {
  // With no SQLSTATE, it was Railyard that refused the file.
  if (!sqlState) return "INVALID_FILE";
  return RULE_BY_SQLSTATE[sqlState] ?? "STATEMENT_FAILS";
}

export const violationOfFailure = (failure: Failure, rule = ruleOfFailure(failure)): Violation => ({
  rule,
  message: [failure.message, failure.detail, failure.hint].filter(Boolean).join("\n"),
});

/** Finds what passes on an empty copy but fails on the target, and names what the copy cannot tell. */
export const failureRules: StatementRules = (input) => [
  ...notNullWithoutDefault(input),
  ...notOwner(input),
  ...unknownOutcome(input),
];

function notNullWithoutDefault(input: RuleInput): Violation[] {
  const tables = affectedTables(input, ({ unfilled }) => unfilled).filter(({ rows }) => rows > 0);
  return tables.map((table) => {
    const columns = new Set(table.effects.flatMap(({ unfilled = [] }) => unfilled));
    return {
      rule: "NOT_NULL_WITHOUT_DEFAULT",
      message: `${listed([...columns])} is NOT NULL with no default, which fails on ${withRowCount(table)}; give it a default, or fill it before SET NOT NULL`,
    };
  });
}

function notOwner(input: RuleInput): Violation[] {
  const { otherOwnerOf } = input.target;
  const tables = affectedTables(input, ({ altered, targetName }) => altered && otherOwnerOf(targetName));
  return tables.map(({ label, effects }) => {
    const owner = otherOwnerOf(effects[0]?.targetName ?? "");
    return {
      rule: "NOT_OWNER",
      message: `${label} belongs to ${owner}, and only its owner may alter it; grant ${owner} to the data source's role`,
    };
  });
}

const notRehearsed = (why: string): Violation => ({
  rule: "NOT_REHEARSED",
  message: `this cannot be rehearsed and was not run, as ${why}; review it yourself`,
});

function unknownOutcome(input: RuleInput): Violation[] {
  const { unrehearsed, needsRows } = input.observation;
  if (unrehearsed) return [notRehearsed(unrehearsed)];
  return needsRows ? [failedWithoutRows(input, needsRows)] : routineReadsRows(input);
}

function failedWithoutRows({ observation, target }: RuleInput, { tables, failure, mayPass }: MissingRows): Violation {
  const targetHasRows = target.rowsIn(tables.map((targetName) => ({ targetName }))) > 0;
  if (!mayPass && !targetHasRows) return violationOfFailure(failure);
  const why = `it needs rows of ${listed(tables)}, which a rehearsal lacks (${failure.message})`;
  // A statement that only adds rows can be left out of the rehearsal without hiding a hazard.
  const onlyAddsRows = observation.kind === "InsertStmt" || observation.kind === "CopyStmt";
  if (onlyAddsRows) return { rule: "DEPENDS_ON_ROWS", message: `${why}; make sure that they are there` };
  return notRehearsed(why);
}

/** With rows to read, a DO block or a procedure may take branches that the rehearsal did not. */
function routineReadsRows({ observation: { kind, effects }, target }: RuleInput): Violation[] {
  if (kind !== "DoStmt" && kind !== "CallStmt") return [];
  const read = effects.filter((effect) => effect.scanned && !effect.altered && target.rowsIn([effect]) > 0);
  if (read.length === 0) return [];
  const message = `this reads ${listed(read.map(({ label }) => label))}, whose rows a rehearsal lacks, so it may do more than was seen; review it yourself`;
  return [{ rule: "DEPENDS_ON_ROWS", message, risk: "MODERATE" }];
}
