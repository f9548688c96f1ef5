import type { RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { Lexer } from "../../../sql/lexer.ts";
import { quoteIdentifier, quoteLiteral } from "../../../sql/quote.ts";
import type { Scope } from "../model/scope.ts";
import { attributesOf, baseType, OID, resolveType, typeEntry } from "../model/types.ts";

/** A node of PL/pgSQL's tree. The parser's package has no types for it. It leaves out numbers that are 0. */
// biome-ignore lint/suspicious/noExplicitAny: see above
export type Tree = Record<string, any>;

export const kindAndBody = (node: Tree): [kind: string, body: Tree] => {
  const [tag = "", body = {}] = Object.entries(node)[0] ?? [];
  return [tag.replace("PLpgSQL_", ""), body];
};

export function typeNamed(scope: Scope, text: string | undefined): number | undefined {
  const node = text && !text.includes("%") ? scope.analysis.parse(`SELECT NULL::${text}`) : undefined;
  const [target] = node && "SelectStmt" in node ? (node.SelectStmt.targetList ?? []) : [];
  const cast = target && "ResTarget" in target ? target.ResTarget.val : undefined;
  return cast && "TypeCast" in cast ? resolveType(scope, cast.TypeCast.typeName) : undefined;
}

const isRow = ({ analysis }: Scope, type: number | undefined): boolean =>
  type === OID.record || attributesOf(analysis, type) !== undefined;

/** The first datums of the tree are the routine's parameters, in their order. */
export function parsePlpgsql(scope: Scope, routine: RoutineEntry): Tree | undefined {
  const { analysis } = scope;
  const standIn = (type: number): string =>
    isRow(scope, type)
      ? "record"
      : type === OID.refcursor
        ? "refcursor"
        : baseType(analysis, type)?.element
          ? "text[]"
          : "text";
  const parameters = routine.parameters ?? [];
  const listed = parameters.map(({ name, mode, type }) =>
    [{ o: "OUT", t: "OUT", b: "INOUT", i: "", v: "" }[mode], name && quoteIdentifier(name), standIn(type)].join(" "),
  );
  const result = `${routine.returnsSet ? "SETOF " : ""}${routine.returns === OID.void ? "void" : standIn(routine.returns)}`;
  const body = quoteLiteral(withPlainDeclarations(scope, routine.body ?? ""));
  const source = `CREATE FUNCTION ${quoteIdentifier(routine.name)}(${listed}) RETURNS ${result} LANGUAGE plpgsql AS ${body}`;
  const parsed = analysis.procedural(source) as Tree | undefined;
  return parsed?.plpgsql_funcs?.[0]?.PLpgSQL_function;
}

const TOKENS_AFTER_TYPE = [":", "=", ";", "default", "not", "collate"];

/** Without a catalog the parser takes `t%ROWTYPE` for a scalar and any type of the database's own for a row. */
function withPlainDeclarations(scope: Scope, body: string): string {
  const lexer = new Lexer(body);
  let [result, copied] = ["", 0];
  let declaration: { word: string; start: number; end: number }[] | undefined;
  for (let kind = lexer.next(); kind !== "end"; kind = lexer.next()) {
    const word = lexer.token.toLowerCase();
    if (kind.endsWith("comment")) continue;
    if (word === "declare" || word === "begin") declaration = word === "declare" ? [] : undefined;
    else declaration?.push({ word, start: lexer.start, end: lexer.end });
    if (word !== ";" || !declaration) continue;

    const afterName = declaration.slice(declaration[1]?.word === "constant" ? 2 : 1);
    const tokens = afterName.slice(
      0,
      afterName.findIndex((token) => TOKENS_AFTER_TYPE.includes(token.word)),
    );
    declaration = [];
    const [start = 0, end = 0] = [tokens[0]?.start, tokens.at(-1)?.end];
    const text = body.slice(start, end);
    const type = typeNamed(scope, text);
    const isOwnScalar =
      !isRow(scope, type) && (typeEntry(scope.analysis, type)?.schema ?? "pg_catalog") !== "pg_catalog";
    const plain = isOwnScalar ? "any_type%TYPE" : text.replace(/\s*%\s*rowtype$/i, "");
    if (plain !== text) [result, copied] = [result + body.slice(copied, start) + plain, end];
  }
  return result + body.slice(copied);
}

/** Of `target := value`. */
export function splitAssignment(text: string): [target: string, value: string] {
  const lexer = new Lexer(text);
  let depth = 0;
  while (lexer.next() !== "end" && (lexer.token !== "=" || depth > 0))
    depth += Number(lexer.token === "[") - Number(lexer.token === "]");
  return [text.slice(0, lexer.start).replace(/:$/, ""), text.slice(lexer.end)];
}
