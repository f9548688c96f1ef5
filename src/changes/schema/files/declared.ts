import type { AlterTableStmt } from "libpg-query";
import { invalid } from "../../../lib/errors.ts";
import { LIMITS, MB } from "../../../lib/limits.ts";
import { normalizeLineEnds, withoutByteOrderMark } from "../../../sql/decode.ts";
import { syntaxRemedy } from "../../../sql/lookalikes.ts";
import { type Node, type Parser, strings } from "../../../sql/parser.ts";
import { offsetOfCharacter, positionAt } from "../../../sql/position.ts";
import { split } from "../../../sql/split.ts";
import type { Declaration } from "../model/declaration.ts";
import { type Name, nameId, nameOfRelation } from "../model/names.ts";
import { whyNotADeclaration, whyNotThisAlterTable } from "./allowed.ts";
import { type Directives, placeOfStatement, readDirectives, type StatementPlace } from "./directives.ts";
import { matchesAny } from "./ignore-patterns.ts";
import { optionNamed } from "./nodes.ts";
import { ParsedStatement } from "./parsed-statement.ts";
import { type Problem, problemAt, type SchemaFile, SchemaProblems } from "./problems.ts";
import { checkRules, type Report } from "./rules.ts";
import { declarationIn, subjectsOf } from "./subjects.ts";
import { type LoadUnit, type Origin, toUnits } from "./units.ts";

/** What a set of files says, before PostgreSQL has read it. Tables and views are given by their `nameId`. */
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
  /** Each partition's parent. */
  parents: Map<string, string>;
  partitioned: Set<string>;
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
  const reader = new FilesReader(parser);
  for (const file of files.map(asWritten).sort((a, b) => (a.path < b.path ? -1 : 1))) reader.readFile(file);
  return reader.finish();
}

/** A file whose every line ends in CRLF was checked out that way, and its function bodies were not written so. */
function asWritten({ path, text }: SchemaFile): SchemaFile {
  const bare = withoutByteOrderMark(text);
  return { path, text: /(?<!\r)\n/.test(bare) ? bare : normalizeLineEnds(bare) };
}

class FilesReader {
  readonly #parser: Parser;
  readonly #problems: Problem[] = [];
  readonly #declared: Declared = {
    units: [],
    ignore: [],
    renames: [],
    schemas: new Set(),
    managesPublic: false,
    pinnedExtensions: new Set(),
    unpopulated: new Set(),
    parents: new Map(),
    partitioned: new Set(),
  };
  // These are checked last, as a table's parents or an ignore pattern may be in a later file.
  readonly #heirs = new Set<string>();
  readonly #alters: { alter: AlterTableStmt; report: Report }[] = [];
  readonly #subjects: { subject: Name; report: Report }[] = [];

  constructor(parser: Parser) {
    this.#parser = parser;
  }

  readFile(file: SchemaFile): void {
    const places: StatementPlace[] = [];
    for (const piece of split(file.text)) {
      const report: Report = (offset, code, message) => {
        this.#problems.push(problemAt(file, piece.start + offset, code, message));
      };
      if (piece.kind !== "statement") {
        report(
          0,
          "notAllowed",
          piece.kind === "problem" ? piece.message : "a command of psql is not a declaration. Remove it.",
        );
        continue;
      }
      const parsed = this.#parse(file.text.slice(piece.start, piece.end), report);
      if (!parsed) continue;
      places.push(placeOfStatement(parsed, piece));
      this.#readStatement(parsed, { file, start: piece.start }, report);
    }
    readDirectives(file, places, { ...this.#declared, problems: this.#problems });
  }

  finish(): Declared {
    for (const { alter, report } of this.#alters) {
      const refusal = whyNotThisAlterTable(alter, { isHeir: this.#heirs.has(nameId(nameOfRelation(alter.relation))) });
      if (refusal) report(0, "notAllowed", refusal);
    }
    for (const { subject, report } of this.#subjects) {
      const { schema = "public", name } = subject;
      if (!matchesAny(this.#declared.ignore, schema, name)) continue;
      report(
        0,
        "notAllowed",
        `${schema}.${name} matches an ignore pattern, so this would have no effect. Remove it, or narrow the pattern.`,
      );
    }
    if (this.#problems.length > 0) throw new SchemaProblems(this.#problems);
    return this.#declared;
  }

  #parse(text: string, report: Report): ParsedStatement | undefined {
    const parsed = this.#parser.statement(text);
    if ("node" in parsed) return new ParsedStatement(text, parsed.node);
    const offset = offsetOfCharacter(text, parsed.at);
    const headline = parsed.error.split("\n", 1)[0]?.slice(0, 200);
    report(offset, "syntax", `${headline}. ${syntaxRemedy(positionAt(text, offset).sourceLine)}`);
    return undefined;
  }

  #readStatement(parsed: ParsedStatement, origin: Origin, report: Report): void {
    const { node } = parsed;
    const declaration = declarationIn(node);
    if (!declaration || declaration.refusal) {
      report(0, "notAllowed", declaration?.refusal ?? whyNotADeclaration(node));
      return;
    }
    if ("AlterTableStmt" in node) {
      this.#alters.push({ alter: node.AlterTableStmt, report });
      // One that not even an heir may have gets no other message than the one from `finish`.
      if (whyNotThisAlterTable(node.AlterTableStmt, { isHeir: true })) return;
    }
    checkRules(parsed, declaration, report);
    for (const subject of subjectsOf(declaration)) this.#subjects.push({ subject, report });
    this.#noteSchemas(node, declaration);
    this.#noteOptions(node, declaration);
    // The loader creates all schemas first.
    if (!("CreateSchemaStmt" in node)) this.#declared.units.push(...toUnits(parsed, declaration, origin));
  }

  #noteSchemas(node: Node, { creates }: Declaration): void {
    if (schemasAddressedBy(node).includes("public")) this.#declared.managesPublic = true;
    for (const schema of [creates?.schema, ...schemasImpliedBy(node)]) {
      if (schema !== undefined && !schema.startsWith("pg_")) this.#declared.schemas.add(schema);
    }
  }

  /** Records what the order of loading needs, and what a scratch database's catalog will not show. */
  #noteOptions(node: Node, { creates }: Declaration): void {
    const { pinnedExtensions, unpopulated, partitioned, parents } = this.#declared;
    if ("CreateExtensionStmt" in node && optionNamed(node.CreateExtensionStmt.options, "new_version"))
      pinnedExtensions.add(node.CreateExtensionStmt.extname ?? "");
    if (!creates) return;
    const id = nameId(creates);
    if ("CreateTableAsStmt" in node && node.CreateTableAsStmt.into?.skipData) unpopulated.add(id);
    if (!("CreateStmt" in node)) return;
    const { inhRelations, partspec, partbound } = node.CreateStmt;
    const parent = inhRelations?.[0];
    if (inhRelations) this.#heirs.add(id);
    if (partspec) partitioned.add(id);
    if (partbound && parent && "RangeVar" in parent) parents.set(id, nameId(nameOfRelation(parent.RangeVar)));
  }
}

/** The strings in a node that is one, or is a list of them. */
function stringsIn(node: Node | undefined): string[] {
  if (!node) return [];
  return strings("List" in node ? node.List.items : [node]);
}

/** The schemas that a statement is itself about. */
function schemasAddressedBy(node: Node): string[] {
  if ("CreateSchemaStmt" in node) return [node.CreateSchemaStmt.schemaname ?? ""];
  if ("CommentStmt" in node && node.CommentStmt.objtype === "OBJECT_SCHEMA") return stringsIn(node.CommentStmt.object);
  if ("GrantStmt" in node && node.GrantStmt.objtype === "OBJECT_SCHEMA") return strings(node.GrantStmt.objects);
  return [];
}

/** The schemas that a statement calls for, other than by a qualified name. */
function schemasImpliedBy(node: Node): string[] {
  if ("CreateSchemaStmt" in node) return schemasAddressedBy(node);
  if ("CreateExtensionStmt" in node) return stringsIn(optionNamed(node.CreateExtensionStmt.options, "schema")?.arg);
  if ("AlterDefaultPrivilegesStmt" in node)
    return stringsIn(optionNamed(node.AlterDefaultPrivilegesStmt.options, "schemas")?.arg);
  return [];
}
