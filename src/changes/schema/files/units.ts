import type { Constraint, CreateDomainStmt, CreateStmt } from "libpg-query";
import type { Node } from "../../../sql/parser.ts";
import { quoteIdentifier, quoteQualified } from "../../../sql/quote.ts";
import type { TextRange } from "../../../sql/split.ts";
import type { Name } from "../model/names.ts";
import { nameId, nameOfParts, nameOfRelation } from "../model/names.ts";
import { blanked, type ParsedStatement } from "./parsed-statement.ts";
import type { SchemaFile } from "./problems.ts";
import { clauseOf, columnsIn, constraintsIn } from "./rules.ts";
import { alteredBy, createdBy, mentionedBy } from "./subjects.ts";

/**
 * The order of loading, where it changes the outcome. An index of a partitioned table adopts its partitions', so it
 * comes after them. `REVOKE ALL` clears the way for grants, and a narrower REVOKE takes from them.
 */
export const STAGES = [
  "revokeAllDefaults",
  "grantDefaults",
  "revokeDefaults",
  "extension",
  "structure",
  "index",
  "comment",
  "like",
  "relief",
  "parentIndex",
  "state",
  "revokeAll",
  "grant",
  "revoke",
  "grantColumns",
  "revokeColumns",
] as const;

export type Stage = (typeof STAGES)[number];

/** One statement to load. */
export interface LoadUnit {
  stage: Stage;
  sql: string;
  /** Where it comes from. The first `lead` characters of `sql` are Railyard's, and the next is at `start` in the file. */
  origin?: { file: SchemaFile; start: number; lead?: number };
  creates?: string;
  mentions?: string[];
  /** The table whose index or key this is. */
  indexOf?: string;
  /** The same without its defaults and checks, which may call a function that needs the object itself. */
  relief?: LoadUnit[];
  /** It stands in for something unmanaged, and may fail. */
  optional?: true;
}

function stageOf(node: Node): Stage {
  if ("CreateExtensionStmt" in node) return "extension";
  if ("IndexStmt" in node) return "index";
  if ("CommentStmt" in node) return "comment";
  if ("CreateStmt" in node && node.CreateStmt.tableElts?.some((element) => "TableLikeClause" in element)) return "like";
  if ("AlterDefaultPrivilegesStmt" in node) {
    const { is_grant, privileges } = node.AlterDefaultPrivilegesStmt.action ?? {};
    return is_grant ? "grantDefaults" : privileges ? "revokeDefaults" : "revokeAllDefaults";
  }
  if ("GrantStmt" in node) {
    const { is_grant, privileges, grant_option } = node.GrantStmt;
    if (privileges?.some((privilege) => "AccessPriv" in privilege && privilege.AccessPriv.cols))
      return is_grant ? "grantColumns" : "revokeColumns";
    return is_grant ? "grant" : privileges || grant_option ? "revoke" : "revokeAll";
  }
  return createdBy(node) && !("CreateStatsStmt" in node) ? "structure" : "state";
}

const sqlName = ({ schema, name }: Name): string => quoteQualified(schema, name);

/** A statement as what it takes to load it, whatever the order of the files. */
export function toUnits(statement: ParsedStatement, origin: NonNullable<LoadUnit["origin"]>): LoadUnit[] {
  const { node } = statement;
  const created = createdBy(node);
  // With these, a second declaration of an object would win or lose by the order of the files.
  const needless = [
    statement.leadingWords("or", "replace"),
    statement.leadingWords("if", "not", "exists"),
    "IndexStmt" in node && node.IndexStmt.concurrent ? statement.leadingWords("concurrently") : [],
  ];
  const unit: LoadUnit = {
    stage: stageOf(node),
    sql: blanked(statement.text, "CreateExtensionStmt" in node ? [] : needless.flat()),
    origin,
    creates: created && nameId(created),
    mentions: [...mentionedBy(node), ...alteredBy(node).map(nameId)],
    indexOf: "IndexStmt" in node ? nameId(nameOfRelation(node.IndexStmt.relation)) : undefined,
  };
  /** A statement made of a piece of this one. */
  const piece = (stage: Stage, head: string, range: TextRange): LoadUnit => ({
    stage,
    sql: head + statement.slice(range),
    origin: { file: origin.file, start: origin.start + range.start, lead: head.length },
    mentions: unit.mentions,
  });

  if ("CreateStmt" in node) return tableUnits(statement, node.CreateStmt, unit, piece);
  if ("CreateDomainStmt" in node)
    return [{ ...unit, relief: domainRelief(statement, node.CreateDomainStmt, unit, piece) }];
  if ("CreateTableAsStmt" in node && !node.CreateTableAsStmt.into?.skipData) {
    const [withWord, data] = Array.from(statement.tokens()).slice(-2);
    const bare = withWord?.token === "with" && data?.token === "data" ? blanked(unit.sql, [withWord, data]) : unit.sql;
    return [{ ...unit, sql: `${bare} WITH NO DATA` }];
  }
  if ("CreateSeqStmt" in node) {
    // The table may need the sequence for its default.
    const options = (node.CreateSeqStmt.options ?? []).flatMap((option) => ("DefElem" in option ? option.DefElem : []));
    const at = options.findIndex(({ defname }) => defname === "owned_by");
    const next = options[at + 1];
    const range = at >= 0 && statement.itemFrom(options[at]?.location, next && statement.offsetOf(next.location));
    if (range && created)
      return [
        { ...unit, sql: blanked(unit.sql, [range]) },
        piece("state", `ALTER SEQUENCE ${sqlName(created)} `, range),
      ];
  }
  return [unit];
}

type Piece = (stage: Stage, head: string, range: TextRange) => LoadUnit;

function tableUnits(statement: ParsedStatement, table: CreateStmt, unit: LoadUnit, piece: Piece): LoadUnit[] {
  const name = nameOfRelation(table.relation);
  const alter = `ALTER TABLE ${sqlName(name)} `;
  const constraints = constraintsIn(table.tableElts);
  const rangeOf = ({ location }: Constraint): TextRange => statement.itemFrom(location);
  // Foreign keys may form a cycle. A partitioned table's keys, like its indexes, come after its partitions'.
  const isParentKey = ({ contype }: Constraint): boolean =>
    table.partspec !== undefined && ["CONSTR_PRIMARY", "CONSTR_UNIQUE", "CONSTR_EXCLUSION"].includes(contype ?? "");
  // In CREATE TABLE, a second key on the same columns is dropped without a word, and NOT VALID is ignored.
  const keysOf = ({ keys }: Constraint): string => JSON.stringify(keys);
  // A parent adopts the older of two, so a partition's come in written order.
  const isRepeat = (one: Constraint): boolean =>
    (one.contype === "CONSTR_UNIQUE" || (one.contype === "CONSTR_PRIMARY" && table.partbound !== undefined)) &&
    constraints.some((other) => other !== one && keysOf(other) === keysOf(one));
  const apart = constraints.filter(
    (one) => one.contype === "CONSTR_FOREIGN" || one.skip_validation || isParentKey(one) || isRepeat(one),
  );
  const later = apart.map(
    (one): LoadUnit =>
      isParentKey(one) || isRepeat(one)
        ? { ...piece("index", `${alter}ADD `, rangeOf(one)), indexOf: nameId(name) }
        : piece("state", `${alter}ADD `, rangeOf(one)),
  );

  const checks = constraints.filter((one) => one.contype === "CONSTR_CHECK" && !apart.includes(one)).map(rangeOf);
  const defaults = columnsIn(table).flatMap((column) =>
    constraintsIn(column.constraints)
      .filter(({ contype, conname }) => contype === "CONSTR_DEFAULT" && !conname)
      .map((clause) => ({
        range: clauseOf(statement, clause, column),
        head: `${alter}ALTER COLUMN ${quoteIdentifier(column.colname ?? "")} SET `,
      })),
  );
  const without = (ranges: TextRange[]): string => withoutElements(statement, unit.sql, ranges, table);
  const sql = without(apart.map(rangeOf));
  const lean = checks.length + defaults.length > 0 && [
    {
      ...unit,
      sql: blanked(
        without([...apart.map(rangeOf), ...checks]),
        defaults.map(({ range }) => range),
      ),
    },
    ...checks.map((range) => piece("structure", `${alter}ADD `, range)),
    ...defaults.map(({ head, range }) => piece("structure", head, range)),
  ];
  return [{ ...unit, sql, relief: lean || undefined }, ...later];
}

/** Blanks elements of a table's list, and the commas and brackets that would be left over. */
function withoutElements(statement: ParsedStatement, sql: string, elements: TextRange[], table: CreateStmt): string {
  if (elements.length === 0) return sql;
  const first = Math.min(...elements.map(({ start }) => start));
  const tokens = Array.from(statement.tokens()).filter(
    ({ start }) => !elements.some((element) => element.start <= start && start < element.end),
  );
  const open = tokens.findLastIndex(({ token, depth, start }) => token === "(" && depth === 0 && start < first);
  const close = tokens.findIndex(({ depth }, index) => index > open && depth === 0);
  const list = tokens.slice(open + 1, close);
  const isComma = (at: number): boolean => list[at]?.token === "," && list[at].depth === 1;
  const commas = list.filter(
    (_, at) => isComma(at) && (at === 0 || isComma(at - 1) || list.every((__, later) => later <= at || isComma(later))),
  );
  // A partition's or a typed table's list may not be empty.
  const brackets =
    commas.length === list.length && (table.partbound || table.ofTypename)
      ? tokens.filter((_, index) => index === open || index === close)
      : [];
  return blanked(sql, [...elements, ...commas, ...brackets]);
}

function domainRelief(
  statement: ParsedStatement,
  domain: CreateDomainStmt,
  unit: LoadUnit,
  piece: Piece,
): LoadUnit["relief"] {
  const alter = `ALTER DOMAIN ${sqlName(nameOfParts(domain.domainname))} `;
  const movable = constraintsIn(domain.constraints).filter(
    ({ contype }) => contype === "CONSTR_CHECK" || contype === "CONSTR_DEFAULT",
  );
  const ranges = movable.map((clause) => clauseOf(statement, clause, domain));
  const lean = [
    { ...unit, sql: blanked(unit.sql, ranges) },
    ...ranges.map((range, index) =>
      piece("structure", `${alter}${movable[index]?.contype === "CONSTR_CHECK" ? "ADD" : "SET"} `, range),
    ),
  ];
  return movable.length > 0 ? lean : undefined;
}
