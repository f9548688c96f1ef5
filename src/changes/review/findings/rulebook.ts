import type { Risk } from "../../../store/schema/review.ts";
import { PROBLEM_CODES } from "../../schema/files/problems.ts";

export const LEVELS = ["ERROR", "WARNING", "NOTE", "OFF"] as const;
export type Level = (typeof LEVELS)[number];

export interface Rule {
  /** Bytebase's, where it has one. */
  code: number;
  level: Level;
  /** The risk counts at any level, and also when the finding is accepted. */
  risk: Risk;
  /** A rollout would stop here, so no comment can accept it. */
  stopsRollout?: true;
  /** The files cannot be judged past such a finding, so no project can lower its level. */
  isAlwaysError?: true;
}

const hazard = (code: number, risk: Risk, level: Level = "WARNING"): Rule => ({ code, level, risk });
const failure = (code: number): Rule => ({ code, level: "ERROR", risk: "HIGH", stopsRollout: true });
const fatal = (code: number): Rule => ({ ...failure(code), isAlwaysError: true });

export const RULES = {
  CHECK_INCOMPLETE: fatal(1),
  INVALID_FILE: fatal(PROBLEM_CODES.syntax),
  STATEMENT_FAILS: fatal(1001),
  NOT_OWNER: failure(1002),
  NOT_NULL_WITHOUT_DEFAULT: failure(1003),
  NEW_ENUM_LABEL: failure(1004),
  EDITED_FILE: failure(1005),
  OUT_OF_ORDER: failure(1006),
  NOT_REHEARSED: hazard(1007, "HIGH"),
  DEPENDS_ON_ROWS: hazard(1008, "LOW", "NOTE"),
  INVALID_ALLOW: hazard(1009, "LOW"),

  BLOCKING_INDEX: hazard(814, "MODERATE"),
  BLOCKING_DROP_INDEX: hazard(818, "MODERATE"),
  VALIDATES_CHECK: hazard(211, "HIGH"),
  VALIDATES_FOREIGN_KEY: hazard(229, "MODERATE"),
  SET_NOT_NULL: hazard(212, "HIGH"),
  TABLE_REWRITE: hazard(210, "HIGH"),
  LOCK_HELD: hazard(1010, "HIGH"),

  DROP_TABLE: hazard(103, "HIGH"),
  DROP_COLUMN: hazard(105, "HIGH"),
  DROP_OBJECT: hazard(255, "MODERATE"),
  RENAME: hazard(102, "MODERATE"),
  TRUNCATE: hazard(257, "HIGH"),
  LOSES_DATA: hazard(1011, "HIGH"),

  NO_WHERE: hazard(202, "HIGH"),
  AFFECTED_ROWS: hazard(209, "MODERATE"),
  MASKED_COPY: hazard(1030, "HIGH"),

  NO_PRIMARY_KEY: hazard(601, "LOW"),
  FOREIGN_KEY_WITHOUT_INDEX: hazard(1020, "LOW"),
  NAMING_TABLE: hazard(301, "LOW", "OFF"),
  NAMING_COLUMN: hazard(302, "LOW", "OFF"),
  NAMING_INDEX: hazard(303, "LOW", "OFF"),
  NAMING_CONSTRAINT: hazard(305, "LOW", "OFF"),

  NOT_A_DECLARATION: fatal(PROBLEM_CODES.notAllowed),
  COLUMN_CONSTRAINT: fatal(PROBLEM_CODES.columnConstraint),
  UNNAMED_CONSTRAINT: fatal(PROBLEM_CODES.unnamedConstraint),
  NO_SCHEMA: fatal(PROBLEM_CODES.noSchema),
  UNNAMED_INDEX: fatal(PROBLEM_CODES.unnamedIndex),
  DOES_NOT_LOAD: fatal(PROBLEM_CODES.doesNotLoad),
  UNMANAGED: hazard(1040, "LOW", "NOTE"),
} satisfies Record<string, Rule>;

export type RuleName = keyof typeof RULES;
export const RULE_NAMES = Object.keys(RULES) as RuleName[];

/** Finds a rule by its name or its code. */
export const findRule = (word: string): RuleName | undefined =>
  RULE_NAMES.find((name) => name === word.toUpperCase() || String(RULES[name].code) === word);

export const RISKS: readonly Risk[] = ["LOW", "MODERATE", "HIGH"];

export const highestRisk = (risks: Iterable<Risk>): Risk => {
  const given = new Set(risks);
  return RISKS.findLast((risk) => given.has(risk)) ?? "LOW";
};

/** What a rule says of a statement: what happens, and what to do instead. */
export interface Violation {
  rule: RuleName;
  message: string;
  /** Overrides the rule's risk for this case. */
  risk?: Risk;
}
