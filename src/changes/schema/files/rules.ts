import type { AlterSeqStmt, AlterTableStmt, ColumnDef, Constraint, CreateStmt, IndexStmt } from "libpg-query";
import { firstWhere } from "../../../lib/collections.ts";
import { strings } from "../../../sql/parser.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import type { TextRange } from "../../../sql/split.ts";
import type { Declaration } from "../model/declaration.ts";
import { type Name, nameOfParts, nameOfRelation } from "../model/names.ts";
import { columnsIn, commandsIn, constraintsIn, optionNamed } from "./nodes.ts";
import type { ParsedStatement } from "./parsed-statement.ts";
import type { Problem } from "./problems.ts";
import { subjectsOf } from "./subjects.ts";

/** Reports a breach at an offset in the statement. */
export type Report = (offset: number, code: Problem["code"], message: string) => void;

/** The constraints that must be named, with the suffix that PostgreSQL would give each. */
const CONSTRAINT_SUFFIXES: Record<string, string> = {
  CONSTR_PRIMARY: "pkey",
  CONSTR_UNIQUE: "key",
  CONSTR_FOREIGN: "fkey",
  CONSTR_CHECK: "check",
};
const RESERVED_SCHEMA = /^(pg_|information_schema$|railyard$)/;
const NO_TABLESPACE = "tablespaces are not part of a declared schema. Remove TABLESPACE.";

const showName = (name: string): string => (/^[a-z_][a-z0-9_]*$/.test(name) ? name : quoteIdentifier(name));
const oneLine = (text: string): string => text.replace(/\s+/g, " ").slice(0, 300);

/** The statement that is being checked. */
interface Check {
  parsed: ParsedStatement;
  report: Report;
}

/** Reports each breach in a statement that is a declaration, with its corrected form. */
export function checkRules(parsed: ParsedStatement, declaration: Declaration, report: Report): void {
  const check = { parsed, report };
  const { node } = parsed;
  const subjects = subjectsOf(declaration);
  for (const subject of subjects) requireSchema(check, subject);

  const schemas =
    "CreateSchemaStmt" in node ? [node.CreateSchemaStmt.schemaname] : subjects.map(({ schema }) => schema);
  const reserved = schemas.find((schema) => RESERVED_SCHEMA.test(schema ?? ""));
  if (reserved) report(0, "notAllowed", `the schema ${showName(reserved)} is not yours to declare. Use another.`);

  if ("CreateStmt" in node) checkTable(check, node.CreateStmt);
  if ("AlterTableStmt" in node) checkAlterTable(check, node.AlterTableStmt);
  if ("IndexStmt" in node) checkIndex(check, node.IndexStmt);
  if ("AlterSeqStmt" in node) checkOwnedBy(check, node.AlterSeqStmt);
  if ("CreateStatsStmt" in node && !node.CreateStatsStmt.defnames)
    report(0, "unnamedIndex", "these statistics have no name. Write: CREATE STATISTICS schema.name ...");

  const isTemporary = ["temp", "temporary"].some((word) => parsed.leadingWords("create", word).length > 0);
  if (isTemporary) report(0, "notAllowed", "a temporary object is no part of a schema. Remove TEMPORARY.");
}

/** `prefix` says what the name is, if it is not the statement's subject. */
function requireSchema({ parsed, report }: Check, { schema, name, location }: Name, prefix = ""): void {
  if (schema !== undefined) return;
  const message = `${prefix}${showName(name)} has no schema. Write public.${showName(name)}, or name its own.`;
  report(parsed.offsetOf(location), "noSchema", message);
}

function checkTable(check: Check, table: CreateStmt): void {
  const name = table.relation?.relname ?? "";
  for (const parent of table.inhRelations ?? []) {
    if ("RangeVar" in parent) requireSchema(check, nameOfRelation(parent.RangeVar), "the parent ");
  }
  for (const constraint of constraintsIn(table.tableElts)) checkConstraint(check, constraint, name);
  for (const column of columnsIn(table)) {
    for (const constraint of constraintsIn(column.constraints)) checkConstraint(check, constraint, name, column);
  }
  if (table.tablespacename) check.report(0, "notAllowed", NO_TABLESPACE);
}

function checkAlterTable(check: Check, alter: AlterTableStmt): void {
  for (const { def } of commandsIn(alter)) {
    if (def && "Constraint" in def) checkConstraint(check, def.Constraint, alter.relation?.relname ?? "");
  }
}

/** `column` is the one that the constraint stands on, if it is not table-level. */
function checkConstraint(check: Check, constraint: Constraint, table: string, column?: ColumnDef): void {
  const { parsed, report } = check;
  if (constraint.indexspace) report(parsed.offsetOf(constraint.location), "notAllowed", NO_TABLESPACE);
  const suffix = CONSTRAINT_SUFFIXES[constraint.contype ?? ""];
  if (!suffix) return;
  if (constraint.pktable) requireSchema(check, nameOfRelation(constraint.pktable), "the foreign key's target ");

  const columns = column ? [column.colname ?? ""] : strings(constraint.keys ?? constraint.fk_attrs);
  const words = suffix === "pkey" ? [table, suffix] : [table, ...columns, suffix];
  const name = showName(constraint.conname ?? words.join("_"));
  if (column) {
    const range = parsed.clauseOf(constraint, column);
    const corrected = oneLine(asTableConstraint(parsed, range, constraint, showName(column.colname ?? "")));
    report(
      range.start,
      "columnConstraint",
      `this constraint stands on a column. Move it below the columns: CONSTRAINT ${name} ${corrected}`,
    );
  } else if (!constraint.conname) {
    const range = parsed.itemFrom(constraint.location);
    report(
      range.start,
      "unnamedConstraint",
      `this constraint has no name. Write: CONSTRAINT ${name} ${oneLine(parsed.slice(range))}`,
    );
  }
}

function asTableConstraint(parsed: ParsedStatement, range: TextRange, { contype }: Constraint, column: string): string {
  const keyword = firstWhere(parsed.tokens(range.start), ({ token }) =>
    ["primary", "unique", "references", "check"].includes(token),
  );
  const clause = parsed.slice({ start: keyword?.start ?? range.start, end: range.end });
  if (contype === "CONSTR_FOREIGN") return `FOREIGN KEY (${column}) ${clause}`;
  return clause.replace(/^(primary\s+key|unique(\s+nulls(\s+not)?\s+distinct)?)/i, (words) => `${words} (${column})`);
}

function checkIndex(
  { parsed, report }: Check,
  { idxname, relation, indexParams = [], tableSpace, unique }: IndexStmt,
): void {
  if (!idxname) {
    const columns = indexParams.map((element) => ("IndexElem" in element && element.IndexElem.name) || "expr");
    const name = showName([relation?.relname, ...columns, "idx"].join("_"));
    const rest = oneLine(parsed.text.slice(parsed.offsetOf(relation?.location)));
    report(
      0,
      "unnamedIndex",
      `this index has no name. Write: CREATE ${unique ? "UNIQUE " : ""}INDEX ${name} ON ${rest}`,
    );
  }
  if (tableSpace) report(0, "notAllowed", NO_TABLESPACE);
}

function checkOwnedBy(check: Check, { options }: AlterSeqStmt): void {
  const column = optionNamed(options, "owned_by")?.arg;
  const parts = column && "List" in column ? (column.List.items ?? []) : [];
  // OWNED BY NONE has one part.
  if (parts.length > 1) requireSchema(check, nameOfParts(parts, 1));
}
