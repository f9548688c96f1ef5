import { RailyardError } from "../../../lib/errors.ts";
import { count } from "../../../lib/words.ts";
import { type Position, positionAt } from "../../../sql/position.ts";

export interface SchemaFile {
  path: string;
  text: string;
}

/** Bytebase's advice codes, where it has one. */
export const PROBLEM_CODES = {
  syntax: 201,
  notAllowed: 239,
  columnConstraint: 240,
  unnamedConstraint: 241,
  noSchema: 242,
  unnamedIndex: 243,
  doesNotLoad: 244,
} as const;

export interface Problem extends Position {
  path: string;
  code: keyof typeof PROBLEM_CODES;
  message: string;
}

export const problemAt = (file: SchemaFile, offset: number, code: Problem["code"], message: string): Problem => ({
  path: file.path,
  ...positionAt(file.text, offset),
  code,
  message,
});

const MAX_REPORTED = 500;

/** All that is wrong with a set of files. */
export class SchemaProblems extends RailyardError {
  readonly problems: Problem[];

  constructor(problems: Problem[]) {
    const sorted = problems.toSorted(
      (a, b) => (a.path < b.path ? -1 : Number(a.path > b.path)) || a.line - b.line || a.column - b.column,
    );
    const lines = sorted.slice(0, MAX_REPORTED).map(({ path, line, message }) => `${path}:${line}: ${message}`);
    const more = sorted.length > MAX_REPORTED ? [`and ${count(sorted.length - MAX_REPORTED, "more problem")}`] : [];
    super("invalid_argument", [...lines, ...more].join("\n"));
    this.problems = sorted;
  }
}
