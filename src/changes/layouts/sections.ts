import { quoted } from "../../lib/words.ts";
import { type Statement, split } from "../../sql/split.ts";

/** Something in a file that keeps all of it from running. */
export class ScriptProblem extends Error {
  override readonly name = "ScriptProblem";
  readonly offset: number;

  constructor(offset: number, message: string) {
    super(message);
    this.offset = offset;
  }
}

// dbmate, goose, sql-migrate, node-pg-migrate and tern keep both directions in one file.
const UP = /^--\s*(migrate:up\b|\+(goose|migrate)\s+up\b|up migration\s*$)/im;
const DOWN = /^--\s*(migrate:down\b|\+(goose|migrate)\s+down\b|-* create above \/ drop below)/i;
const PLAIN_DOWN = /^--\s*down migration\s*$/i;
const TOOL_DIRECTIVE = /^--\s*\+(goose|migrate)\s/i;
const NO_TRANSACTION = /\btransaction:false\b|\bno ?transaction\b/i;
const TRANSACTION_MODE = /^--\s*txn-mode\s*[=:]\s*(\S*)/i;
const MARKERS = [UP, DOWN, PLAIN_DOWN, TOOL_DIRECTIVE, TRANSACTION_MODE];

/** pg_dump wraps its output in these, to keep psql from running any other command. */
const HARMLESS_COMMAND = /^\\(un)?restrict(\s+\w+)?\s*$/;

interface UpSection {
  /** False when the file asks for each statement to commit on its own. */
  oneTransaction: boolean;
}

const isMarker = (comment: string): boolean => MARKERS.some((marker) => marker.test(comment));

/** Hands over the statements of a file that are meant to run on the way up. */
export function readUpSection(text: string, onStatement: (statement: Statement) => void): UpSection {
  const section: UpSection = { oneTransaction: true };
  let isInDownSection = false;
  let sawUpMarker = false;
  let sawStatement = false;

  function readMarker(comment: string, offset: number): void {
    if (PLAIN_DOWN.test(comment) && !sawUpMarker) {
      throw new ScriptProblem(
        offset,
        'this may start a down section. If so, put "-- Up Migration" first in the file; if not, reword it.',
      );
    }
    if (UP.test(comment)) {
      sawUpMarker = true;
      isInDownSection = false;
    } else if (DOWN.test(comment) || PLAIN_DOWN.test(comment)) {
      isInDownSection = true;
    }
    // goose's directive holds for the whole file, wherever it stands.
    if (!isInDownSection || /\+goose/i.test(comment)) applyDirective(section, comment, { offset, sawStatement });
  }

  for (const piece of split(text, { isMarker })) {
    if (piece.kind === "marker") {
      readMarker(text.slice(piece.start, piece.end), piece.start);
    } else if (isInDownSection) {
      if (piece.kind === "statement" && UP.test(text.slice(piece.start, piece.end)))
        throw new ScriptProblem(
          piece.start,
          "a quote or comment in the down section swallows the up section. Close it.",
        );
    } else if (piece.kind === "statement") {
      sawStatement = true;
      onStatement(piece);
    } else if (piece.kind === "problem") {
      throw new ScriptProblem(piece.start, piece.message);
    } else {
      checkPsqlCommand(text.slice(piece.start, piece.end), piece.start);
    }
  }
  return section;
}

function checkPsqlCommand(line: string, offset: number): void {
  if (HARMLESS_COMMAND.test(line)) return;
  const [command] = line.split(/\s/, 1);
  throw new ScriptProblem(offset, `${command} is a command of psql, not SQL. Remove it, or write it as SQL.`);
}

function applyDirective(
  section: UpSection,
  comment: string,
  { offset, sawStatement }: { offset: number; sawStatement: boolean },
): void {
  if (/\+goose\s+envsub\s+on/i.test(comment)) {
    throw new ScriptProblem(
      offset,
      "Railyard does not substitute environment variables. Write the values into the file.",
    );
  }
  if (NO_TRANSACTION.test(comment)) section.oneTransaction = false;
  const mode = TRANSACTION_MODE.exec(comment)?.[1]?.toLowerCase();
  if (mode === undefined) return;
  if (mode !== "on" && mode !== "off") throw new ScriptProblem(offset, `txn-mode is ${quoted(mode)}. Write on or off.`);
  if (sawStatement) {
    throw new ScriptProblem(offset, "txn-mode holds for the whole file. Move it above the first statement.");
  }
  section.oneTransaction = mode === "on";
}
