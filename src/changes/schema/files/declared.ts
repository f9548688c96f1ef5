import type { AlterTableStmt } from "libpg-query";
import { invalid } from "../../../lib/errors.ts";
import { LIMITS, MB } from "../../../lib/limits.ts";
import { normalizeLineEnds, withoutByteOrderMark } from "../../../sql/decode.ts";
import { syntaxRemedy } from "../../../sql/lookalikes.ts";
import { type Node, type Parser, strings } from "../../../sql/parser.ts";
import { offsetOfCharacter, positionAt } from "../../../sql/position.ts";
import { split } from "../../../sql/split.ts";
import type { Name } from "../model/names.ts";
import { nameId, nameOfRelation } from "../model/names.ts";
import { whyNotAllowed } from "./allowed.ts";
import { type Directives, type Place, readDirectives } from "./directives.ts";
import { matchesAny } from "./ignore-patterns.ts";
import { ParsedStatement } from "./parsed-statement.ts";
import { type Problem, problemAt, type SchemaFile, SchemaProblems } from "./problems.ts";
import { checkRules } from "./rules.ts";
import { alteredBy, createdBy } from "./subjects.ts";
import { type LoadUnit, toUnits } from "./units.ts";

/** What a set of files says, before PostgreSQL has read it. */
export interface Declared extends Omit<Directives, "problems"> {
  units: LoadUnit[];
  /** Declared, or implied by their objects. */
  schemas: Set<string>;
  /** The files say something about the schema public itself. If not, its privileges and comment are left alone. */
  managesPublic: boolean;
  /** Extensions that are declared with a VERSION. */
  pinnedExtensions: Set<string>;
  /** Materialized views that are declared WITH NO DATA. */
  unpopulated: Set<string>;
  /** Each partition's parent, and the tables that are partitioned. */
  parents: Map<string, string>;
  partitioned: Set<string>;
}

/** A file whose every line ends in CRLF was checked out that way, and its function bodies were not written so. */
function asWritten({ path, text }: SchemaFile): SchemaFile {
  const bare = withoutByteOrderMark(text);
  return { path, text: /(?<!\r)\n/.test(bare) ? bare : normalizeLineEnds(bare) };
}

export function checkSchemaSize(bytes: number): void {
  if (bytes > LIMITS.fileBytes)
    throw invalid(
      `The files have ${bytes} bytes together, over the limit of ${LIMITS.fileBytes / MB} MB for a declared schema.`,
    );
}

/** Parses the files and holds them to the rules. Throws SchemaProblems with every breach. */
export function readDeclared(parser: Parser, files: SchemaFile[]): Declared {
  checkSchemaSize(files.reduce((sum, { text }) => sum + text.length, 0));
  const declared: Declared = {
    ...{ units: [], ignore: [], renames: [], schemas: new Set(), managesPublic: false },
    ...{ pinnedExtensions: new Set(), unpopulated: new Set(), parents: new Map(), partitioned: new Set() },
  };
  const problems: Problem[] = [];
  const heirs = new Set<string>();
  const subjects: [Name, SchemaFile, number][] = [];
  const alters: [Node, SchemaFile, number][] = [];

  for (const file of files.map(asWritten).sort((a, b) => (a.path < b.path ? -1 : 1))) {
    const places: Place[] = [];
    for (const piece of split(file.text)) {
      const report = (offset: number, code: Problem["code"], message: string): unknown =>
        problems.push(problemAt(file, piece.start + offset, code, message));
      if (piece.kind !== "statement") {
        report(
          0,
          "notAllowed",
          piece.kind === "problem" ? piece.message : "a command of psql is not a declaration. Remove it.",
        );
        continue;
      }
      const text = file.text.slice(piece.start, piece.end);
      const parsed = parser.statement(text);
      if ("error" in parsed) {
        const offset = offsetOfCharacter(text, parsed.at);
        report(
          offset,
          "syntax",
          `${parsed.error.split("\n", 1)[0]?.slice(0, 200)}. ${syntaxRemedy(positionAt(text, offset).sourceLine)}`,
        );
        continue;
      }
      const { node } = parsed;
      const statement = new ParsedStatement(text, node);
      places.push({ ...piece, table: tableIn(statement, piece.start) });
      // Whether an ALTER is allowed can depend on a table that is declared further on.
      if ("AlterTableStmt" in node) alters.push([node, file, piece.start]);
      const refusal = whyNotAllowed(node, () => true);
      if (refusal) {
        if (!("AlterTableStmt" in node)) report(0, "notAllowed", refusal);
        continue;
      }
      checkRules(statement, report);
      for (const name of [createdBy(node) ?? [], alteredBy(node)].flat()) subjects.push([name, file, piece.start]);
      if ("CreateStmt" in node && node.CreateStmt.inhRelations)
        heirs.add(nameId(nameOfRelation(node.CreateStmt.relation)));
      note(declared, node);
      if (!("CreateSchemaStmt" in node)) declared.units.push(...toUnits(statement, { file, start: piece.start }));
    }
    readDirectives(file, places, { ...declared, problems });
  }

  const isHeir = ({ relation }: AlterTableStmt): boolean => heirs.has(nameId(nameOfRelation(relation)));
  for (const [node, file, start] of alters) {
    const refusal = whyNotAllowed(node, isHeir);
    if (refusal) problems.push(problemAt(file, start, "notAllowed", refusal));
  }
  for (const [{ schema = "public", name }, file, start] of declared.ignore.length > 0 ? subjects : []) {
    const message = `${schema}.${name} matches an ignore pattern, so this would have no effect. Remove it, or narrow the pattern.`;
    if (matchesAny(declared.ignore, schema, name)) problems.push(problemAt(file, start, "notAllowed", message));
  }
  if (problems.length > 0) throw new SchemaProblems(problems);
  return declared;
}

function tableIn(statement: ParsedStatement, start: number): Place["table"] {
  if (!("CreateStmt" in statement.node)) return undefined;
  const { relation, tableElts = [] } = statement.node.CreateStmt;
  const elements = tableElts.flatMap((element) => {
    const [location, column] =
      "ColumnDef" in element
        ? [element.ColumnDef.location, element.ColumnDef.colname]
        : "Constraint" in element
          ? [element.Constraint.location]
          : [];
    return location === undefined ? [] : { start: start + statement.offsetOf(location), column };
  });
  return { schema: relation?.schemaname ?? "public", name: relation?.relname ?? "", elements };
}

function note(declared: Declared, node: Node): void {
  const created = createdBy(node);
  const option = (options: Node[] | undefined, name: string): Node | undefined =>
    options?.flatMap((one) => ("DefElem" in one && one.DefElem.defname === name ? (one.DefElem.arg ?? []) : []))[0];
  const named = (arg: Node | undefined): string[] => strings(arg && "List" in arg ? arg.List.items : arg && [arg]);

  const explicit = [
    ...("CreateSchemaStmt" in node ? [node.CreateSchemaStmt.schemaname ?? ""] : []),
    ...("CommentStmt" in node && node.CommentStmt.objtype === "OBJECT_SCHEMA" ? named(node.CommentStmt.object) : []),
    ...("GrantStmt" in node && node.GrantStmt.objtype === "OBJECT_SCHEMA" ? strings(node.GrantStmt.objects) : []),
  ];
  declared.managesPublic ||= explicit.includes("public");
  const implied = [
    created?.schema ?? [],
    "CreateSchemaStmt" in node ? explicit : [],
    "CreateExtensionStmt" in node ? named(option(node.CreateExtensionStmt.options, "schema")) : [],
    "AlterDefaultPrivilegesStmt" in node ? named(option(node.AlterDefaultPrivilegesStmt.options, "schemas")) : [],
  ];
  for (const schema of implied.flat()) if (!schema.startsWith("pg_")) declared.schemas.add(schema);

  if ("CreateExtensionStmt" in node && option(node.CreateExtensionStmt.options, "new_version"))
    declared.pinnedExtensions.add(node.CreateExtensionStmt.extname ?? "");
  if (!created) return;
  if ("CreateTableAsStmt" in node && node.CreateTableAsStmt.into?.skipData) declared.unpopulated.add(nameId(created));
  if ("CreateStmt" in node) {
    const [parent] = node.CreateStmt.inhRelations ?? [];
    if (node.CreateStmt.partspec) declared.partitioned.add(nameId(created));
    if (node.CreateStmt.partbound && parent && "RangeVar" in parent)
      declared.parents.set(nameId(created), nameId(nameOfRelation(parent.RangeVar)));
  }
}
