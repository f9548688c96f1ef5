import { Lexer } from "../../../sql/lexer.ts";
import type { TextRange } from "../../../sql/split.ts";
import type { Rename } from "../diff/renames.ts";
import { patternProblem } from "./ignore-patterns.ts";
import type { ParsedStatement } from "./parsed-statement.ts";
import { type Problem, problemAt, type SchemaFile } from "./problems.ts";

/** Where a statement stands in its file and, if it creates a table, where that one's columns and constraints begin. */
export interface StatementPlace extends TextRange {
  table?: { schema: string; name: string; elements: TableElement[] };
}

interface TableElement {
  start: number;
  /** Undefined for a constraint. */
  column: string | undefined;
}

export interface Directives {
  ignore: string[];
  renames: Rename[];
  problems: Problem[];
}

/** A comment that follows code on its line is about that code, and one on a line of its own about what comes next. */
interface Anchor {
  offset: number;
  followsCode: boolean;
}

const DIRECTIVE = /^(?:--|\/\*)\s*railyard:\s*([\w-]*)\s*(.*?)\s*(?:\*\/)?$/is;
const IDENTIFIER = String.raw`"(?:[^"]|"")+"|[^\s".]+`;
const OLD_NAME = new RegExp(`^(?:(${IDENTIFIER})\\.)?(${IDENTIFIER})$`);

const unquoted = (name: string): string =>
  name.startsWith('"')
    ? name.slice(1, -1).replaceAll('""', '"')
    : name.replace(/[A-Z]/g, (capital) => capital.toLowerCase());

export function placeOfStatement(parsed: ParsedStatement, { start, end }: TextRange): StatementPlace {
  if (!("CreateStmt" in parsed.node)) return { start, end };
  const { relation, tableElts = [] } = parsed.node.CreateStmt;
  const elements: TableElement[] = [];
  const add = (location: number | undefined, column: string | undefined): void => {
    if (location !== undefined) elements.push({ start: start + parsed.offsetOf(location), column });
  };
  for (const element of tableElts) {
    if ("ColumnDef" in element) add(element.ColumnDef.location, element.ColumnDef.colname);
    else if ("Constraint" in element) add(element.Constraint.location, undefined);
  }
  return { start, end, table: { schema: relation?.schemaname ?? "public", name: relation?.relname ?? "", elements } };
}

/** Reads the `-- railyard:` comments of a file into `found`. */
export function readDirectives(file: SchemaFile, places: StatementPlace[], found: Directives): void {
  if (!/railyard:/i.test(file.text)) return;
  const lexer = new Lexer(file.text);
  let codeEnd = -1;
  for (let kind = lexer.next(); kind !== "end"; kind = lexer.next()) {
    if (!kind.endsWith("comment")) {
      codeEnd = lexer.end;
      continue;
    }
    const [, name, argument = ""] = DIRECTIVE.exec(lexer.token) ?? [];
    // The review reads railyard:allow.
    if (name === undefined || name === "allow") continue;

    let problem: string | undefined;
    if (name === "ignore") {
      problem = patternProblem(argument);
      if (!problem) found.ignore.push(argument);
    } else if (name === "renamed-from") {
      const followsCode = codeEnd >= 0 && !/[\r\n]/.test(file.text.slice(codeEnd, lexer.start));
      const rename = readRename(argument, places, { offset: followsCode ? codeEnd : lexer.start, followsCode });
      if (typeof rename === "string") problem = rename;
      else found.renames.push(rename);
    } else {
      problem = `railyard:${name} is not a directive. Write railyard:renamed-from or railyard:ignore.`;
    }
    if (problem) found.problems.push(problemAt(file, lexer.start, "notAllowed", problem));
  }
}

/** The rename that a comment asks for, or what is wrong with it. */
function readRename(argument: string, places: StatementPlace[], anchor: Anchor): Rename | string {
  const [, oldSchema, oldName] = OLD_NAME.exec(argument) ?? [];
  if (oldName === undefined) return "write the old name alone, as in: -- railyard:renamed-from old_name";
  const subject = subjectAt(places, anchor);
  if (!subject) return "only a table or a column can be renamed. Put this comment on the line above one.";
  if (subject.column !== undefined && oldSchema) return "write the column's old name alone, without its table.";
  return { ...subject, from: unquoted(oldName), fromSchema: oldSchema && unquoted(oldSchema) };
}

/** The table or the column that a comment is about. */
function subjectAt(
  places: StatementPlace[],
  { offset, followsCode }: Anchor,
): Pick<Rename, "schema" | "table" | "column"> | undefined {
  const place = followsCode ? places.findLast(({ start }) => start < offset) : places.find(({ end }) => end > offset);
  if (!place?.table) return undefined;
  const { schema, name: table, elements } = place.table;
  const isInside = place.start < offset && offset < place.end;
  if (!isInside) return { schema, table };

  const element = followsCode
    ? elements.findLast(({ start }) => start < offset)
    : elements.find(({ start }) => start > offset);
  if (followsCode && !element) return { schema, table };
  return element?.column === undefined ? undefined : { schema, table, column: element.column };
}
