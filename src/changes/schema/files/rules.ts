import type { ColumnDef, Constraint, CreateStmt } from "libpg-query";
import { firstWhere } from "../../../lib/collections.ts";
import { type Node, strings } from "../../../sql/parser.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import type { TextRange } from "../../../sql/split.ts";
import type { Name } from "../model/names.ts";
import { nameOfParts, nameOfRelation } from "../model/names.ts";
import type { ParsedStatement } from "./parsed-statement.ts";
import type { Problem } from "./problems.ts";
import { alteredBy, createdBy } from "./subjects.ts";

export type Report = (offset: number, code: Problem["code"], message: string) => void;

const SUFFIXES: Record<string, string> = {
  CONSTR_PRIMARY: "pkey",
  CONSTR_UNIQUE: "key",
  CONSTR_FOREIGN: "fkey",
  CONSTR_CHECK: "check",
};
const RESERVED_SCHEMA = /^(pg_|information_schema$|railyard$)/;

const shown = (name: string): string => (/^[a-z_][a-z0-9_]*$/.test(name) ? name : quoteIdentifier(name));
const oneLine = (text: string): string => text.replace(/\s+/g, " ").slice(0, 300);

export const constraintsIn = (nodes: Node[] | undefined): Constraint[] =>
  (nodes ?? []).flatMap((node) => ("Constraint" in node ? node.Constraint : []));
export const columnsIn = (table: CreateStmt): ColumnDef[] =>
  (table.tableElts ?? []).flatMap((node) => ("ColumnDef" in node ? node.ColumnDef : []));

/** The text of one of a column's or a domain's clauses, with the DEFERRABLE that belongs to it. */
export function clauseOf(
  statement: ParsedStatement,
  clause: Constraint,
  holder: Pick<ColumnDef, "constraints" | "collClause">,
): TextRange {
  const others = constraintsIn(holder.constraints).filter(({ contype }) => !contype?.startsWith("CONSTR_ATTR_"));
  const later = [...others, holder.collClause ?? {}].flatMap(({ location = -1 }) =>
    location > (clause.location ?? 0) ? location : [],
  );
  return statement.itemFrom(clause.location, later.length > 0 ? statement.offsetOf(Math.min(...later)) : undefined);
}

/** Reports each breach in a statement that is a declaration, with its corrected form. */
export function checkRules(statement: ParsedStatement, report: Report): void {
  const { node } = statement;
  const needSchema = ({ schema, name, location }: Name, what = ""): void => {
    if (schema === undefined)
      report(
        statement.offsetOf(location),
        "noSchema",
        `${what}${shown(name)} has no schema. Write public.${shown(name)}, or name its own.`,
      );
  };
  const own = [createdBy(node) ?? [], alteredBy(node)].flat();
  for (const name of own) needSchema(name);
  const reserved = [
    ...own.map(({ schema }) => schema),
    "CreateSchemaStmt" in node ? node.CreateSchemaStmt.schemaname : undefined,
  ].find((schema) => RESERVED_SCHEMA.test(schema ?? ""));
  if (reserved) report(0, "notAllowed", `the schema ${shown(reserved)} is not yours to declare. Use another.`);

  const checkConstraint = (constraint: Constraint, table: string, column?: ColumnDef): void => {
    const suffix = SUFFIXES[constraint.contype ?? ""];
    if (constraint.indexspace) report(statement.offsetOf(constraint.location), "notAllowed", TABLESPACE);
    if (!suffix) return;
    if (constraint.pktable) needSchema(nameOfRelation(constraint.pktable), "the foreign key's target ");
    const columns = column ? [column.colname ?? ""] : strings(constraint.keys ?? constraint.fk_attrs);
    const name = shown(constraint.conname ?? [table, ...(suffix === "pkey" ? [] : columns), suffix].join("_"));
    const range = column ? clauseOf(statement, constraint, column) : statement.itemFrom(constraint.location);
    if (column) {
      const corrected = asTableConstraint(statement, range, constraint, shown(column.colname ?? ""));
      report(
        range.start,
        "columnConstraint",
        `this constraint stands on a column. Move it below the columns: CONSTRAINT ${name} ${oneLine(corrected)}`,
      );
    } else if (!constraint.conname) {
      report(
        range.start,
        "unnamedConstraint",
        `this constraint has no name. Write: CONSTRAINT ${name} ${oneLine(statement.slice(range))}`,
      );
    }
  };

  if ("CreateStmt" in node) {
    const table = node.CreateStmt;
    const name = table.relation?.relname ?? "";
    for (const parent of table.inhRelations ?? [])
      if ("RangeVar" in parent) needSchema(nameOfRelation(parent.RangeVar), "the parent ");
    for (const constraint of constraintsIn(table.tableElts)) checkConstraint(constraint, name);
    for (const column of columnsIn(table))
      for (const constraint of constraintsIn(column.constraints)) checkConstraint(constraint, name, column);
    if (table.tablespacename) report(0, "notAllowed", TABLESPACE);
  } else if ("AlterTableStmt" in node) {
    const added = (node.AlterTableStmt.cmds ?? []).flatMap((command) =>
      "AlterTableCmd" in command ? (command.AlterTableCmd.def ?? []) : [],
    );
    for (const constraint of constraintsIn(added))
      checkConstraint(constraint, node.AlterTableStmt.relation?.relname ?? "");
  } else if ("IndexStmt" in node) {
    const { idxname, relation, indexParams = [], tableSpace, unique } = node.IndexStmt;
    const columns = indexParams.map((element) => ("IndexElem" in element && element.IndexElem.name) || "expr");
    const rest = oneLine(statement.text.slice(statement.offsetOf(relation?.location)));
    if (!idxname)
      report(
        0,
        "unnamedIndex",
        `this index has no name. Write: CREATE ${unique ? "UNIQUE " : ""}INDEX ${shown([relation?.relname, ...columns, "idx"].join("_"))} ON ${rest}`,
      );
    if (tableSpace) report(0, "notAllowed", TABLESPACE);
  } else if ("CreateStatsStmt" in node && !node.CreateStatsStmt.defnames) {
    report(0, "unnamedIndex", "these statistics have no name. Write: CREATE STATISTICS schema.name ...");
  } else if ("AlterSeqStmt" in node) {
    const [owner] = (node.AlterSeqStmt.options ?? []).flatMap((option) =>
      "DefElem" in option && option.DefElem.arg && "List" in option.DefElem.arg ? option.DefElem.arg.List : [],
    );
    if (owner?.items && owner.items.length > 1) needSchema(nameOfParts(owner.items, 1));
  }
  if (statement.leadingWords("create", "temp").length + statement.leadingWords("create", "temporary").length > 0) {
    report(0, "notAllowed", "a temporary object is no part of a schema. Remove TEMPORARY.");
  }
}

const TABLESPACE = "tablespaces are not part of a declared schema. Remove TABLESPACE.";

function asTableConstraint(
  statement: ParsedStatement,
  range: TextRange,
  { contype }: Constraint,
  column: string,
): string {
  const keyword = firstWhere(statement.tokens(range.start), ({ token }) =>
    ["primary", "unique", "references", "check"].includes(token),
  );
  const clause = statement.slice({ start: keyword?.start ?? range.start, end: range.end });
  if (contype === "CONSTR_FOREIGN") return `FOREIGN KEY (${column}) ${clause}`;
  return clause.replace(/^(primary\s+key|unique(\s+nulls(\s+not)?\s+distinct)?)/i, (words) => `${words} (${column})`);
}
