import { withoutByteOrderMark } from "../../../sql/decode.ts";
import type { Parser } from "../../../sql/parser.ts";
import { readUpSection, ScriptProblem } from "../../layouts/sections.ts";
import { classify } from "./classify.ts";
import { Statements } from "./statements.ts";
import { type Step, toSteps } from "./steps.ts";

/** A file, ready to run. It depends on the text alone, so it can be shared between databases. */
export interface Script {
  text: string;
  statements: Statements;
  steps: Step[];
  /** The settings that the file changes for its session. */
  settings: Set<string>;
}

/** Offsets count from after the byte-order mark, in the script and in a ScriptProblem. */
export function prepareScript(parser: Parser, content: string): Script {
  const text = withoutByteOrderMark(content);
  const settings = new Set<string>();
  const statements = new Statements();
  const { oneTransaction } = readUpSection(text, ({ start, end, keyword, rows, unterminated }) => {
    const kind = classify(parser, keyword, text.slice(start, end));
    if (kind.is === "refused") throw new ScriptProblem(start, kind.why);
    if (kind.is === "setting") settings.add(kind.name);
    if (kind.is === "setting" && kind.name === "client_encoding" && /[^\0-\x7f]/.test(text)) {
      throw new ScriptProblem(start, "the file is sent as UTF-8, and this would garble its text. Remove it.");
    }
    statements.push(rows || unterminated ? { start, end, kind, rows, unterminated } : { start, end, kind });
  });
  return { text, statements, settings, steps: toSteps(statements, { oneTransaction }) };
}

export const sourceOf = (script: Script, { start, end }: { start: number; end: number }): string =>
  script.text.slice(start, end);
