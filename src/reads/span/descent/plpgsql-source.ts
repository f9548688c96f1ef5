import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { Lexer } from "../../../sql/lexer.ts";
import { quoteIdentifier, quoteLiteral } from "../../../sql/quote.ts";
import type { TextRange } from "../../../sql/split.ts";
import type { Scope } from "../model/scope.ts";
import { attributesOf, baseType, OID, resolveType, typeEntry } from "../model/types.ts";

/** A node of PL/pgSQL's tree. The parser's package has no types for it. It leaves out numbers that are 0. */
// biome-ignore lint/suspicious/noExplicitAny: see above
export type Tree = Record<string, any>;

export const kindAndBody = (node: Tree): [kind: string, body: Tree] => {
  const [tag = "", body = {}] = Object.entries(node)[0] ?? [];
  return [tag.replace("PLpgSQL_", ""), body];
};

export const bodyOf = (node: Tree): Tree => kindAndBody(node)[1];

/** Undefined for a type that is not found, or that is written with %TYPE or %ROWTYPE. */
export function typeNamed(scope: Scope, text: string | undefined): number | undefined {
  const node = text && !text.includes("%") ? scope.analysis.parse(`SELECT NULL::${text}`) : undefined;
  const [target] = node && "SelectStmt" in node ? (node.SelectStmt.targetList ?? []) : [];
  const cast = target && "ResTarget" in target ? target.ResTarget.val : undefined;
  return cast && "TypeCast" in cast ? resolveType(scope, cast.TypeCast.typeName) : undefined;
}

const isRow = ({ analysis }: Scope, type: number | undefined): boolean =>
  type === OID.record || attributesOf(analysis, type) !== undefined;

const MODE_KEYWORDS = { i: "", v: "", o: "OUT", t: "OUT", b: "INOUT" };

/** The parser has no catalog, so each type is replaced by a built-in one that PL/pgSQL treats alike. */
function standInFor(scope: Scope, type: number): string {
  if (isRow(scope, type)) return "record";
  if (type === OID.refcursor) return "refcursor";
  return baseType(scope.analysis, type)?.element ? "text[]" : "text";
}

/** The first datums of the tree are the routine's parameters, in their order. */
export function parsePlpgsql(scope: Scope, routine: RoutineEntry): Tree | undefined {
  const { analysis } = scope;
  const parameters = (routine.parameters ?? []).map(({ name, mode, type }) =>
    [MODE_KEYWORDS[mode], name && quoteIdentifier(name), standInFor(scope, type)].join(" "),
  );
  const returnType = routine.returns === OID.void ? "void" : standInFor(scope, routine.returns);
  const result = routine.returnsSet ? `SETOF ${returnType}` : returnType;
  const body = quoteLiteral(withPlainDeclarations(scope, routine.body ?? ""));
  const source = `CREATE FUNCTION ${quoteIdentifier(routine.name)}(${parameters.join()}) RETURNS ${result} LANGUAGE plpgsql AS ${body}`;
  const parsed = analysis.procedural(source) as Tree | undefined;
  return parsed?.plpgsql_funcs?.[0]?.PLpgSQL_function;
}

const TOKENS_AFTER_TYPE = [":", "=", ";", "default", "not", "collate"];

interface Token extends TextRange {
  word: string;
}

/** Yields the tokens of each declaration in a body's DECLARE sections, with its semicolon. */
function* declarationsIn(body: string): Generator<Token[]> {
  const lexer = new Lexer(body);
  let declaration: Token[] | undefined;
  for (let kind = lexer.next(); kind !== "end"; kind = lexer.next()) {
    if (kind.endsWith("comment")) continue;
    const word = lexer.token.toLowerCase();
    if (word === "declare") declaration = [];
    else if (word === "begin") declaration = undefined;
    else declaration?.push({ word, start: lexer.start, end: lexer.end });
    if (word === ";" && declaration) {
      yield declaration;
      declaration = [];
    }
  }
}

/** Where the type stands in `name [CONSTANT] type ...;`. */
function typeRangeOf(declaration: Token[]): TextRange {
  const afterName = declaration.slice(declaration[1]?.word === "constant" ? 2 : 1);
  const length = afterName.findIndex(({ word }) => TOKENS_AFTER_TYPE.includes(word));
  const tokens = afterName.slice(0, length);
  return { start: tokens[0]?.start ?? 0, end: tokens.at(-1)?.end ?? 0 };
}

/** Without a catalog, the parser takes `t%ROWTYPE` for a scalar and any unknown type for a row. This corrects both. */
function withPlainDeclarations(scope: Scope, body: string): string {
  let result = "";
  let copied = 0;
  for (const declaration of declarationsIn(body)) {
    const { start, end } = typeRangeOf(declaration);
    const text = body.slice(start, end);
    const type = typeNamed(scope, text);
    const isOwnScalar =
      !isRow(scope, type) && (typeEntry(scope.analysis, type)?.schema ?? "pg_catalog") !== "pg_catalog";
    const plain = isOwnScalar ? "any_type%TYPE" : text.replace(/\s*%\s*rowtype$/i, "");
    if (plain === text) continue;
    result += body.slice(copied, start) + plain;
    copied = end;
  }
  return result + body.slice(copied);
}

/** Splits `target := value`. The target's subscripts may hold an = of their own. */
export function splitAssignment(text: string): [target: string, value: string] {
  const lexer = new Lexer(text);
  let depth = 0;
  while (lexer.next() !== "end") {
    const { token } = lexer;
    if (token === "=" && depth <= 0) break;
    if (token === "[") depth++;
    if (token === "]") depth--;
  }
  return [text.slice(0, lexer.start).replace(/:$/, ""), text.slice(lexer.end)];
}
