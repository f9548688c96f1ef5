import type { Constraint, CreateDomainStmt, CreateSeqStmt, CreateStmt } from "libpg-query";
import { quoteIdentifier, quoteQualified } from "../../../sql/quote.ts";
import type { TextRange } from "../../../sql/split.ts";
import type { Declaration, Phase } from "../model/declaration.ts";
import { same } from "../model/diff.ts";
import { type Name, nameId, nameOfParts, nameOfRelation } from "../model/names.ts";
import { columnsIn, constraintsIn, optionsIn } from "./nodes.ts";
import { blanked, type ParsedStatement } from "./parsed-statement.ts";
import type { SchemaFile } from "./problems.ts";
import { mentionedBy } from "./subjects.ts";

/** One statement to load. */
export interface LoadUnit {
  phase: Phase;
  sql: string;
  origin?: Origin;
  /** This and the next two are `nameId`s. */
  creates?: string;
  mentions?: string[];
  /** The table whose index or key this is. */
  indexOf?: string;
  /** The same in several statements, with its defaults and checks last. They may call a function that needs the object. */
  deferredForm?: LoadUnit[];
  /** It stands in for something unmanaged, and may fail. */
  optional?: true;
}

/** Where a unit's text starts in its file. The first `prefixLength` characters of its SQL are Railyard's own. */
export interface Origin {
  file: SchemaFile;
  start: number;
  prefixLength?: number;
}

/** A statement of a file, and the unit that it is as a whole. */
interface Source {
  parsed: ParsedStatement;
  unit: LoadUnit;
  origin: Origin;
}

const sqlName = ({ schema, name }: Name): string => quoteQualified(schema, name);

/** A statement as what it takes to load it, whatever the order of the files. */
export function toUnits(
  parsed: ParsedStatement,
  { phase, creates, alters = [] }: Declaration,
  origin: Origin,
): LoadUnit[] {
  const { node } = parsed;
  const unit: LoadUnit = {
    phase,
    sql: blanked(parsed.text, needlessWords(parsed)),
    origin,
    creates: creates && nameId(creates),
    mentions: [...mentionedBy(node), ...alters.map(nameId)],
    indexOf: "IndexStmt" in node ? nameId(nameOfRelation(node.IndexStmt.relation)) : undefined,
  };
  const source = { parsed, unit, origin };
  if ("CreateStmt" in node) return tableUnits(source, node.CreateStmt);
  if ("CreateDomainStmt" in node) return [{ ...unit, deferredForm: deferredDomain(source, node.CreateDomainStmt) }];
  if ("CreateSeqStmt" in node) return sequenceUnits(source, node.CreateSeqStmt);
  if ("CreateTableAsStmt" in node && !node.CreateTableAsStmt.into?.skipData) return [withNoData(source)];
  return [unit];
}

/** With OR REPLACE or IF NOT EXISTS, a second declaration of an object would win or lose by the order of the files. */
function needlessWords(parsed: ParsedStatement): TextRange[] {
  const { node } = parsed;
  // Another extension's CASCADE may have installed it.
  if ("CreateExtensionStmt" in node) return [];
  const words = [...parsed.leadingWords("or", "replace"), ...parsed.leadingWords("if", "not", "exists")];
  if ("IndexStmt" in node && node.IndexStmt.concurrent) words.push(...parsed.leadingWords("concurrently"));
  return words;
}

/** A statement of its own, made of `prefix` and a range of the source. */
function extractUnit({ parsed, unit, origin }: Source, phase: Phase, prefix: string, range: TextRange): LoadUnit {
  return {
    phase,
    sql: prefix + parsed.slice(range),
    origin: { file: origin.file, start: origin.start + range.start, prefixLength: prefix.length },
    mentions: unit.mentions,
  };
}

function withNoData({ parsed, unit }: Source): LoadUnit {
  const [withWord, dataWord] = Array.from(parsed.tokens()).slice(-2);
  const saysWithData = withWord?.token === "with" && dataWord?.token === "data";
  return { ...unit, sql: `${saysWithData ? blanked(unit.sql, [withWord, dataWord]) : unit.sql} WITH NO DATA` };
}

/** OWNED BY comes later, as the table may need the sequence for its default. */
function sequenceUnits(source: Source, { sequence, options: nodes }: CreateSeqStmt): LoadUnit[] {
  const { parsed, unit } = source;
  const options = optionsIn(nodes);
  const index = options.findIndex(({ defname }) => defname === "owned_by");
  if (index < 0) return [unit];
  const following = options[index + 1];
  const range = parsed.itemFrom(options[index]?.location, following && parsed.offsetOf(following.location));
  return [
    { ...unit, sql: blanked(unit.sql, [range]) },
    extractUnit(source, "state", `ALTER SEQUENCE ${sqlName(nameOfRelation(sequence))} `, range),
  ];
}

/** The phase of a constraint that cannot stay in its CREATE TABLE. */
function ownPhaseOf(constraint: Constraint, table: CreateStmt, constraints: Constraint[]): Phase | undefined {
  const { contype = "", keys, skip_validation } = constraint;
  // A partitioned table's keys, like its indexes, come after its partitions'.
  if (table.partspec && ["CONSTR_PRIMARY", "CONSTR_UNIQUE", "CONSTR_EXCLUSION"].includes(contype)) return "index";
  // In CREATE TABLE, a second key on the same columns is dropped without a word. A parent adopts the older of two, so a
  // partition's primary key is taken out too, and all come in written order.
  const mayBeRepeat = contype === "CONSTR_UNIQUE" || (contype === "CONSTR_PRIMARY" && table.partbound !== undefined);
  if (mayBeRepeat && constraints.some((other) => other !== constraint && same(other.keys, keys))) return "index";
  // Foreign keys may form a cycle, and CREATE TABLE ignores NOT VALID.
  return contype === "CONSTR_FOREIGN" || skip_validation ? "state" : undefined;
}

function tableUnits(source: Source, table: CreateStmt): LoadUnit[] {
  const { parsed, unit } = source;
  const name = nameOfRelation(table.relation);
  const alter = `ALTER TABLE ${sqlName(name)} `;

  const constraints = constraintsIn(table.tableElts);
  const extracted: LoadUnit[] = [];
  const extractedRanges: TextRange[] = [];
  const checks: TextRange[] = [];
  for (const constraint of constraints) {
    const phase = ownPhaseOf(constraint, table, constraints);
    if (phase) {
      const range = parsed.itemFrom(constraint.location);
      const added = extractUnit(source, phase, `${alter}ADD `, range);
      extracted.push(phase === "index" ? { ...added, indexOf: nameId(name) } : added);
      extractedRanges.push(range);
    } else if (constraint.contype === "CONSTR_CHECK") {
      checks.push(parsed.itemFrom(constraint.location));
    }
  }
  const create: LoadUnit = { ...unit, sql: withoutElements(source, table, extractedRanges) };

  const defaults = defaultClauses(parsed, table);
  if (checks.length > 0 || defaults.length > 0) {
    const withoutChecks = withoutElements(source, table, [...extractedRanges, ...checks]);
    const defaultRanges = defaults.map(({ range }) => range);
    create.deferredForm = [
      { ...unit, sql: blanked(withoutChecks, defaultRanges) },
      ...checks.map((range) => extractUnit(source, "structure", `${alter}ADD `, range)),
      ...defaults.map(({ column, range }) =>
        extractUnit(source, "structure", `${alter}ALTER COLUMN ${quoteIdentifier(column)} SET `, range),
      ),
    ];
  }
  return [create, ...extracted];
}

/** SET DEFAULT has no place for a constraint's name, so a default that has one is left out. */
const defaultClauses = (parsed: ParsedStatement, table: CreateStmt): { column: string; range: TextRange }[] =>
  columnsIn(table).flatMap((column) =>
    constraintsIn(column.constraints)
      .filter(({ contype, conname }) => contype === "CONSTR_DEFAULT" && !conname)
      .map((clause) => ({ column: column.colname ?? "", range: parsed.clauseOf(clause, column) })),
  );

/** Blanks elements of a table's list, and the commas and brackets that would be left over. */
function withoutElements({ parsed, unit }: Source, table: CreateStmt, elements: TextRange[]): string {
  if (elements.length === 0) return unit.sql;
  const firstStart = Math.min(...elements.map(({ start }) => start));
  const tokens = Array.from(parsed.tokens()).filter(
    ({ start }) => !elements.some((element) => element.start <= start && start < element.end),
  );
  const open = tokens.findLastIndex(({ token, depth, start }) => token === "(" && depth === 0 && start < firstStart);
  const close = tokens.findIndex(({ depth }, index) => index > open && depth === 0);
  const list = tokens.slice(open + 1, close);

  const isComma = (index: number): boolean => list[index]?.token === "," && list[index].depth === 1;
  const lastWord = list.findLastIndex((_, index) => !isComma(index));
  const spareCommas = list.filter(
    (_, index) => isComma(index) && (index === 0 || isComma(index - 1) || index > lastWord),
  );
  // A partition's or a typed table's list may not be empty.
  const dropsBrackets = lastWord < 0 && (table.partbound || table.ofTypename);
  const brackets = dropsBrackets ? tokens.filter((_, index) => index === open || index === close) : [];
  return blanked(unit.sql, [...elements, ...spareCommas, ...brackets]);
}

function deferredDomain(source: Source, domain: CreateDomainStmt): LoadUnit[] | undefined {
  const { parsed, unit } = source;
  const deferred = constraintsIn(domain.constraints)
    .filter(({ contype }) => contype === "CONSTR_CHECK" || contype === "CONSTR_DEFAULT")
    .map((clause) => ({
      verb: clause.contype === "CONSTR_CHECK" ? "ADD" : "SET",
      range: parsed.clauseOf(clause, domain),
    }));
  if (deferred.length === 0) return undefined;
  const alter = `ALTER DOMAIN ${sqlName(nameOfParts(domain.domainname))}`;
  const ranges = deferred.map(({ range }) => range);
  return [
    { ...unit, sql: blanked(unit.sql, ranges) },
    ...deferred.map(({ verb, range }) => extractUnit(source, "structure", `${alter} ${verb} `, range)),
  ];
}
