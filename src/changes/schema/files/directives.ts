import { Lexer } from "../../../sql/lexer.ts";
import type { TextRange } from "../../../sql/split.ts";
import type { Rename } from "../diff/renames.ts";
import { patternProblem } from "./ignore-patterns.ts";
import { type Problem, problemAt, type SchemaFile } from "./problems.ts";

/** Where a statement stands in its file and, if it creates a table, where that one's elements begin. */
export interface Place extends TextRange {
  table?: { schema: string; name: string; elements: { start: number; column: string | undefined }[] };
}

export interface Directives {
  ignore: string[];
  renames: Rename[];
  problems: Problem[];
}

const IDENTIFIER = String.raw`"(?:[^"]|"")+"|[^\s".]+`;
const OLD_NAME = new RegExp(`^(?:(${IDENTIFIER})\\.)?(${IDENTIFIER})$`);

const unquoted = (name: string): string =>
  name.startsWith('"')
    ? name.slice(1, -1).replaceAll('""', '"')
    : name.replace(/[A-Z]/g, (capital) => capital.toLowerCase());

/** Reads the `-- railyard:` comments of a file into `found`. */
export function readDirectives(file: SchemaFile, places: Place[], found: Directives): void {
  if (!/railyard:/i.test(file.text)) return;
  const lexer = new Lexer(file.text);
  let codeEnd = -1;
  for (let kind = lexer.next(); kind !== "end"; kind = lexer.next()) {
    if (!kind.endsWith("comment")) codeEnd = lexer.end;
    const [, name, argument = ""] =
      (kind.endsWith("comment") && /^(?:--|\/\*)\s*railyard:\s*([\w-]*)\s*(.*?)\s*(?:\*\/)?$/is.exec(lexer.token)) ||
      [];
    if (name === undefined || name === "allow") continue;
    const trailsCode = codeEnd >= 0 && !/[\r\n]/.test(file.text.slice(codeEnd, lexer.start));
    const problem =
      name === "ignore"
        ? (patternProblem(argument) ?? void found.ignore.push(argument))
        : name === "renamed-from"
          ? readRename(argument, places, trailsCode ? codeEnd : lexer.start, trailsCode, found)
          : `railyard:${name} is not a directive. Write railyard:renamed-from or railyard:ignore.`;
    if (problem) found.problems.push(problemAt(file, lexer.start, "notAllowed", problem));
  }
}

/** A comment that follows code on its line is about that code, and one on a line of its own about what comes next. */
function readRename(
  argument: string,
  places: Place[],
  at: number,
  trailsCode: boolean,
  found: Directives,
): string | undefined {
  const [, schema, name] = OLD_NAME.exec(argument) ?? [];
  if (name === undefined) return "write the old name alone, as in: -- railyard:renamed-from old_name";
  const place = trailsCode ? places.findLast(({ start }) => start < at) : places.find(({ end }) => end > at);
  const elements = place?.table?.elements ?? [];
  const isInside = place !== undefined && place.start < at && at < place.end;
  const element = !isInside
    ? undefined
    : trailsCode
      ? elements.findLast(({ start }) => start < at)
      : (elements.find(({ start }) => start > at) ?? { column: undefined });
  if (!place?.table || (element && element.column === undefined))
    return "only a table or a column can be renamed. Put this comment on the line above one.";
  if (element && schema) return "write the column's old name alone, without its table.";
  found.renames.push({
    schema: place.table.schema,
    table: place.table.name,
    column: element?.column,
    from: unquoted(name),
    fromSchema: schema && unquoted(schema),
  });
  return undefined;
}
