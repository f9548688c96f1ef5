import { fstatSync } from "node:fs";

const { stderr, stdout, env } = process;

/** A person is watching, and lines can be redrawn. */
export const isInteractive = stderr.isTTY === true && !env.CI && env.TERM !== "dumb";

const COLORS = { red: 31, green: 32, yellow: 33, cyan: 36, dim: 2 };
export type Color = keyof typeof COLORS;

/**
 * Names and SQL come from other people. In a log they must not move the cursor, and must not be taken for a command
 * of the CI system: `::error` at the start of a line, or `##[` and `##vso[` anywhere.
 */
export const sanitize = (text: string): string =>
  text
    .replaceAll("\t", " ")
    .replace(/[^\P{Cc}\n]|[\u202A-\u202E\u2066-\u2069]/gu, "\uFFFD")
    .replace(/^(\s*)::/gm, "$1: :")
    .replace(/##(vso)?\[/g, "## $1[");

const paint = (text: string, color?: Color): string =>
  color && isInteractive && !env.NO_COLOR ? `\x1b[${COLORS[color]}m${sanitize(text)}\x1b[0m` : sanitize(text);

let liveLines = 0;

function eraseLiveLines(): string {
  const erase = liveLines > 0 ? `\x1b[${liveLines}A\x1b[J` : "";
  liveLines = 0;
  return erase;
}

/** Progress and messages go to stderr. */
export function print(text = "", color?: Color): void {
  stderr.write(`${eraseLiveLines()}${paint(text, color)}\n`);
}

export const printError = (text: string): void => print(text, "red");

/** What a command was asked for goes to stdout. */
export function printResult(text: string): void {
  stdout.write(`${sanitize(text)}\n`);
}

/** SQL must reach a file exactly as it is. On a terminal or in a CI log it is shown like any other text. */
export function printScript(text: string): void {
  const isReadByProgram = fstatSync(stdout.fd).isFile() || (!stdout.isTTY && !env.CI);
  stdout.write(isReadByProgram ? text : sanitize(text));
}

export interface Line {
  text: string;
  color?: Color;
}

/** Replaces the lines that it drew last. They are cut to the terminal's width, as a wrapped line could not be erased. */
export function redraw(lines: Line[]): void {
  const width = (stderr.columns || 80) - 1;
  const fitted = lines.map(
    ({ text, color }) => `${paint([...text.replaceAll("\n", " ")].slice(0, width).join(""), color)}\n`,
  );
  stderr.write(eraseLiveLines() + fitted.join(""));
  liveLines = lines.length;
}

/** Leaves what was drawn last on the screen. */
export function keepDrawn(): void {
  liveLines = 0;
}

export const maxLiveLines = (): number => Math.max(5, (stderr.rows || 24) - 4);

export function formatTable(rows: string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}
