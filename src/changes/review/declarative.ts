import type { RangeVar } from "libpg-query";
import { sha256 } from "../../lib/bytes.ts";
import { groupBy, present } from "../../lib/collections.ts";
import { KB } from "../../lib/limits.ts";
import type { Catalog } from "../../postgres/catalog/model.ts";
import { readCatalog } from "../../postgres/catalog/read.ts";
import type { Parser } from "../../sql/parser.ts";
import { positionAt } from "../../sql/position.ts";
import { split } from "../../sql/split.ts";
import type { ReleaseFile } from "../../store/schema/releases.ts";
import type { Review } from "../../store/schema/review.ts";
import { prepareScript } from "../migrate/script/script.ts";
import { readDeclaredSchema } from "../release/declarative.ts";
import { type Problem, type SchemaFile, SchemaProblems } from "../schema/files/problems.ts";
import { alteredBy, createdBy } from "../schema/files/subjects.ts";
import type { LoadUnit } from "../schema/files/units.ts";
import { type DeclaredSchema, findOrProveMigration } from "../schema/migration.ts";
import { nameId, nameOfRelation } from "../schema/model/names.ts";
import { dataLosses, MIGRATION_PREAMBLE, type MigrationStatement, toScript } from "../schema/model/statement.ts";
import { type ReviewContext, rehearseAndEvaluate } from "./evaluate.ts";
import type { FileFindings, Finding } from "./findings/advice.ts";
import { allowancesIn } from "./findings/allowances.ts";
import type { RuleName } from "./findings/rulebook.ts";
import { violationOfFailure } from "./rules/failures.ts";

const FILE_RULES: Record<Problem["code"], RuleName> = {
  syntax: "INVALID_FILE",
  notAllowed: "NOT_A_DECLARATION",
  columnConstraint: "COLUMN_CONSTRAINT",
  unnamedConstraint: "UNNAMED_CONSTRAINT",
  noSchema: "NO_SCHEMA",
  unnamedIndex: "UNNAMED_INDEX",
  doesNotLoad: "DOES_NOT_LOAD",
};

const DESTRUCTIVE_RULES: RuleName[] = ["DROP_TABLE", "DROP_COLUMN", "LOSES_DATA"];
const MAX_SHOWN_SCRIPT_LENGTH = 64 * KB;

/** A finding that names no file is reported on the first. */
type SchemaFinding = Finding & { file?: SchemaFile };

/**
 * Checks the declared files, derives their migration, and rehearses that like any other. Only the files that have
 * findings are listed.
 */
export async function reviewSchema(
  reviewContext: ReviewContext,
  files: ReleaseFile[],
  { allowDestructive }: { allowDestructive: boolean },
): Promise<{ files: FileFindings[]; migration?: Review["plan"] }> {
  const { context, database, connection } = reviewContext;
  try {
    const declared = await readDeclaredSchema(context, database.projectId, files);
    const live = await readCatalog(connection);
    const { statements, warnings } = await findOrProveMigration(context, database, live, declared);
    const hazards = statements.length > 0 ? await rehearseMigration(reviewContext, live, declared, statements) : [];
    const findings: SchemaFinding[] = [
      ...hazards.map((finding) => withDestructiveFlag(finding, allowDestructive)),
      ...warnings.map((message): SchemaFinding => ({ rule: "UNMANAGED", message })),
    ];
    // The CLI sends the patterns of --ignore as a file that is named after the flag.
    const firstFile = present(files.find(({ path }) => !path.startsWith("--")) ?? files[0]);
    const script = toScript(statements);
    return {
      files: groupByFile(findings, firstFile.path),
      migration: {
        script: script.slice(0, MAX_SHOWN_SCRIPT_LENGTH).toWellFormed(),
        digest: script && (await sha256(script)),
      },
    };
  } catch (error) {
    if (!(error instanceof SchemaProblems)) throw error;
    return { files: findingsOfProblems(error.problems) };
  }
}

function withDestructiveFlag(finding: SchemaFinding, allowDestructive: boolean): SchemaFinding {
  if (!DESTRUCTIVE_RULES.includes(finding.rule)) return finding;
  if (allowDestructive) return { ...finding, acceptedBecause: "the plan may lose data" };
  return { ...finding, message: `${finding.message}\nThe rollout needs --allow-destructive.` };
}

function findingsOfProblems(problems: Problem[]): FileFindings[] {
  const byPath = groupBy(problems, ({ path }) => path);
  return Array.from(byPath, ([path, problemsOfFile]) => ({
    path,
    findings: problemsOfFile.map((problem) => ({
      rule: FILE_RULES[problem.code],
      message: problem.message,
      at: problem,
    })),
    allowances: [],
    affectedRows: 0,
  }));
}

async function rehearseMigration(
  reviewContext: ReviewContext,
  live: Catalog,
  declared: DeclaredSchema,
  statements: MigrationStatement[],
): Promise<SchemaFinding[]> {
  const parser = await reviewContext.context.platform.parser();
  const rehearsed = statements.map((statement) => ({
    ...statement,
    hazards: [],
    sql: statement.inScratch || statement.sql,
  }));
  const text = MIGRATION_PREAMBLE + toScript(rehearsed);
  const script = prepareScript(parser, text);
  const { findings, rehearsal } = await rehearseAndEvaluate(reviewContext, live, {
    cacheKey: text,
    files: () => [{ path: "the plan", script, progress: [] }],
  });

  const statementsByOffset = new Map<number, MigrationStatement>();
  let searchFrom = 0;
  for (const [index, { sql }] of rehearsed.entries()) {
    const offset = text.indexOf(`${sql};`, searchFrom);
    statementsByOffset.set(offset, present(statements[index]));
    searchFrom = offset + 1;
  }

  const findDeclaration = declarationFinder(parser, declared);
  const place = (finding: Finding, { sql }: MigrationStatement): SchemaFinding =>
    atDeclaration(finding, sql, findDeclaration(sql));
  const placed = findings.map((finding) => place(finding, present(statementsByOffset.get(finding.at.offset))));

  // The diff knows of losses that a rehearsal cannot see, such as a conversion that cuts values short.
  const destructive = findings.filter(({ rule }) => DESTRUCTIVE_RULES.includes(rule));
  const reportedOffsets = new Set(destructive.map(({ at }) => at.offset));
  for (const [offset, statement] of statementsByOffset) {
    if (reportedOffsets.has(offset)) continue;
    for (const loss of dataLosses([statement]))
      placed.push(place({ rule: "LOSES_DATA", message: `${loss}; first make sure that you have a backup` }, statement));
  }
  if (rehearsal.failure) placed.push(violationOfFailure(rehearsal.failure));
  return placed;
}

/** Moves a finding from the migration's script, whose lines nobody sees, to the declaration that it stems from. */
function atDeclaration(finding: Finding, sql: string, declaration: LoadUnit | undefined): SchemaFinding {
  const origin = declaration?.origin;
  const message = finding.message.replace(/lock of line \d+/, "lock of an earlier statement");
  const excerpt = sql.replace(/\s+/g, " ").slice(0, 200).toWellFormed();
  return {
    ...finding,
    message: `${message}\nIn the plan: ${excerpt}`,
    file: origin?.file,
    statementStart: origin?.start,
    at: origin && positionAt(origin.file.text, origin.start),
  };
}

/** Finds the declaration that a statement of the migration serves. A DROP statement has none. */
function declarationFinder(parser: Parser, { units }: DeclaredSchema): (sql: string) => LoadUnit | undefined {
  // Reversed, so that the first declaration of a name wins.
  const unitsByName = new Map(units.toReversed().map((unit) => [unit.creates, unit]));
  return (sql) => {
    const parsed = parser.statement(sql);
    if ("error" in parsed) return undefined;
    const { node } = parsed;
    const fields = Object.values(node)[0] as { relation?: RangeVar; newname?: string; idxname?: string };
    const { relation, newname = "", idxname } = fields;
    const table = nameOfRelation(relation);
    if (idxname !== undefined) {
      const index = units.find((unit) => unit.indexOf === nameId(table) && unit.sql.includes(idxname));
      if (index) return index;
    }
    const candidates = [createdBy(node) ?? [], alteredBy(node), table, { ...table, name: newname }].flat();
    return candidates.map((name) => unitsByName.get(nameId(name))).find((unit) => unit !== undefined);
  };
}

function groupByFile(findings: SchemaFinding[], firstPath: string): FileFindings[] {
  const byPath = groupBy(findings, ({ file }) => file?.path ?? firstPath);
  return Array.from(byPath, ([path, findingsOfFile]) => {
    const text = findingsOfFile.find(({ file }) => file)?.file?.text ?? "";
    const statements = [...split(text)].filter((piece) => piece.kind === "statement");
    return { path, findings: findingsOfFile, allowances: allowancesIn(text, statements), affectedRows: 0 };
  });
}
