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

const DESTRUCTIVE: RuleName[] = ["DROP_TABLE", "DROP_COLUMN", "LOSES_DATA"];
const SHOWN_CHARACTERS = 64 * KB;

/** A finding of no file in particular goes to the first. */
type Placed = Finding & { file?: SchemaFile };

/** Holds the files to their rules, makes the plan, and rehearses that like any migration. Only files with findings are listed. */
export async function reviewSchema(
  inspection: ReviewContext,
  files: ReleaseFile[],
  { allowDestructive }: { allowDestructive: boolean },
): Promise<{ files: FileFindings[]; plan?: Review["plan"] }> {
  const { context, database, connection } = inspection;
  try {
    const declared = await readDeclaredSchema(context, database.projectId, files);
    const live = await readCatalog(connection);
    const { statements, warnings } = await findOrProveMigration(context, database, live, declared);
    const hazards = statements.length > 0 ? await hazardsOf(inspection, live, declared, statements) : [];
    const findings: Placed[] = [
      ...hazards.map((finding) => {
        if (!DESTRUCTIVE.includes(finding.rule)) return finding;
        return allowDestructive
          ? { ...finding, acceptedBecause: "the plan may lose data" }
          : { ...finding, message: `${finding.message}\nThe rollout needs --allow-destructive.` };
      }),
      ...warnings.map((message): Placed => ({ rule: "UNMANAGED", message })),
    ];
    const script = toScript(statements);
    return {
      files: toFiles(findings, present(files.find(({ path }) => !path.startsWith("--")) ?? files[0]).path),
      plan: { script: script.slice(0, SHOWN_CHARACTERS).toWellFormed(), digest: script && (await sha256(script)) },
    };
  } catch (error) {
    if (!(error instanceof SchemaProblems)) throw error;
    const byPath = groupBy(error.problems, ({ path }) => path);
    return {
      files: Array.from(byPath, ([path, problems]) => ({
        ...{ path, allowances: [], affectedRows: 0 },
        findings: problems.map((at) => ({ rule: FILE_RULES[at.code], message: at.message, at })),
      })),
    };
  }
}

async function hazardsOf(
  inspection: ReviewContext,
  live: Catalog,
  declared: DeclaredSchema,
  planned: MigrationStatement[],
): Promise<Placed[]> {
  const parser = await inspection.context.platform.parser();
  const statements = planned.map((one) => ({ ...one, hazards: [], sql: one.inScratch || one.sql }));
  const text = MIGRATION_PREAMBLE + toScript(statements);
  const script = prepareScript(parser, text);
  const { findings, rehearsal } = await rehearseAndEvaluate(inspection, live, text, () => [
    { path: "the plan", script, progress: [] },
  ]);

  const starts = new Map<number, MigrationStatement>();
  let from = 0;
  for (const [index, { sql }] of statements.entries()) {
    from = text.indexOf(`${sql};`, from);
    starts.set(from++, present(planned[index]));
  }
  const declarations = new Map(declared.units.toReversed().map((unit) => [unit.creates, unit]));
  const place = (finding: Finding, { sql }: MigrationStatement): Placed => {
    const origin = declarationOf(parser, sql, declared, declarations)?.origin;
    // The plan's lines are not the files'.
    const message = `${finding.message.replace(/lock of line \d+/, "lock of an earlier statement")}\nIn the plan: ${sql.replace(/\s+/g, " ").slice(0, 200).toWellFormed()}`;
    return {
      ...finding,
      message,
      file: origin?.file,
      statementStart: origin?.start,
      at: origin && positionAt(origin.file.text, origin.start),
    };
  };

  const explained = new Set(findings.filter(({ rule }) => DESTRUCTIVE.includes(rule)).map(({ at }) => at.offset));
  return [
    ...findings.map((finding) => place(finding, present(starts.get(finding.at.offset)))),
    ...[...starts].flatMap(([start, statement]) =>
      (explained.has(start) ? [] : dataLosses([statement])).map((loss) =>
        place({ rule: "LOSES_DATA", message: `${loss}; first make sure that you have a backup` }, statement),
      ),
    ),
    ...(rehearsal.failure ? [violationOfFailure(rehearsal.failure)] : []),
  ];
}

/** The declaration that a statement of the plan serves. What is dropped has none. */
function declarationOf(
  parser: Parser,
  sql: string,
  { units }: DeclaredSchema,
  declarations: Map<string | undefined, LoadUnit>,
): LoadUnit | undefined {
  const parsed = parser.statement(sql);
  if ("error" in parsed) return undefined;
  const { node } = parsed;
  const { relation, newname, idxname } = Object.values(node)[0] as {
    relation?: RangeVar;
    newname?: string;
    idxname?: string;
  };
  const table = nameOfRelation(relation);
  const names = [createdBy(node) ?? [], alteredBy(node), table, { ...table, name: newname ?? "" }].flat().map(nameId);
  const index =
    idxname === undefined
      ? undefined
      : units.find((unit) => unit.indexOf === nameId(table) && unit.sql.includes(idxname));
  return index ?? names.flatMap((name) => declarations.get(name) ?? [])[0];
}

function toFiles(findings: Placed[], firstPath: string): FileFindings[] {
  return Array.from(
    groupBy(findings, ({ file }) => file?.path ?? firstPath),
    ([path, own]) => {
      const text = own.find(({ file }) => file)?.file?.text ?? "";
      const statements = [...split(text)].filter((piece) => piece.kind === "statement");
      return { path, findings: own, allowances: allowancesIn(text, statements), affectedRows: 0 };
    },
  );
}
