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

function byPlace(a: Problem, b: Problem): number {
  if (a.path !== b.path) return a.path < b.path ? -1 : 1;
  return a.line - b.line || a.column - b.column;
}

/** All that is wrong with a set of files. */
export class SchemaProblems extends RailyardError {
  readonly problems: Problem[];

  constructor(problems: Problem[]) {
    const sorted = problems.toSorted(byPlace);
    const lines = sorted.slice(0, MAX_REPORTED).map(({ path, line, message }) => `${path}:${line}: ${message}`);
    if (sorted.length > MAX_REPORTED) lines.push(`and ${count(sorted.length - MAX_REPORTED, "more problem")}`);
    super("invalid_argument", lines.join("\n"));
    this.problems = sorted;
  }
}
