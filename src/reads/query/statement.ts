import { Buffer } from "node:buffer";
import { LIMITS, MB } from "../../lib/limits.ts";
import type { SessionFacts } from "../../postgres/catalog/dictionary/dictionary.ts";
import { readSessionFacts } from "../../postgres/catalog/dictionary/read.ts";
import { type FieldDescription, isServerError, type Notice, type ServerError } from "../../postgres/connection.ts";
import type { Node, Parser } from "../../sql/parser.ts";
import { quoteQualified } from "../../sql/quote.ts";
import { applyMask, fixedReplacementOf } from "../masking/algorithms.ts";
import { isSource, type Origin } from "../span/model/lineage.ts";
import { type Span, spanOf } from "../span/span.ts";
import { type AccessDecision, decideAccess, isBaseTable, type ReadContext } from "./access-decision.ts";
import type { ConfirmedDictionary } from "./confirmed-dictionary.ts";
import { asFullMask } from "./masking-decision.ts";
import type { ReadTransaction } from "./read-transaction.ts";
import type { Cell, QueryFailure, Refusal, Result, ResultColumn } from "./result.ts";
import { withNullColumns, withNullsAt } from "./rewrite.ts";

/** What the statements of one call share. */
export interface QueryExecution extends ReadContext, ReadTransaction {
  parser: Parser;
  secret: string;
  dictionary: ConfirmedDictionary;
  maxRows: number;
  /** What the reply may still take. Below 0, the connection has been dropped. */
  bytesLeft: number;
  /** A SET has run, which may change how values are printed. */
  isReconfigured: boolean;
}

export type StatementReply = Partial<Omit<Result, "statement" | "latencyMs">>;

interface DecidedStatement {
  text: string;
  span: Span;
  decision: AccessDecision;
}

/** Each round follows views and functions one level further into what has changed. */
const MAX_ROUNDS = LIMITS.queryDepth;
const MAX_ATTEMPTS = 3;
const MAX_NOTICES = 100;
const MAX_NOTICE_LENGTH = 2000;
/** About what a cell takes in the reply beside its text. */
const CELL_BYTES = 24;

export const failedReply = (message: string): StatementReply => ({ failure: { kind: "failed", message } });

/**
 * Decides on a statement by the live definitions of all that it uses, runs it, and reads those definitions once more. By
 * then its tables and views are locked, so if they are the same, the decision was about what ran.
 */
export async function runStatement(execution: QueryExecution, text: string, node: Node): Promise<StatementReply> {
  const { connection, dictionary, parser } = execution;
  const session = await readSessionFacts(connection, { first: "SAVEPOINT statement" });
  let attempts = 0;
  for (let round = 0; round < MAX_ROUNDS && attempts < MAX_ATTEMPTS && execution.bytesLeft >= 0; round++) {
    const span = spanOf({ dictionary, session, parser }, node);
    const decision = decideAccess(execution, { dictionary, session }, span);
    const wasStale = await refreshDictionary(execution);
    if (wasStale) continue;

    attempts++;
    const reply = await runIfAllowed(execution, { text, span, decision }, session);
    const changedMeanwhile = await refreshDictionary(execution);
    if (!changedMeanwhile) return reply;
  }
  return failedReply("The schema changed while the query ran, so its result was dropped. Try again.");
}

function refreshDictionary({ dictionary, connection, bytesLeft, afterDrop }: QueryExecution): Promise<boolean> {
  const isDropped = bytesLeft < 0;
  return isDropped ? afterDrop((other) => dictionary.refresh(other)) : dictionary.refresh(connection);
}

async function runIfAllowed(
  execution: QueryExecution,
  statement: DecidedStatement,
  session: SessionFacts,
): Promise<StatementReply> {
  const { connection } = execution;
  const { text, span, decision } = statement;
  const refusal = joinRefusals(decision.refusals);
  // An unclear statement is still described, as PostgreSQL has the better message for a name that is not found.
  if (decision.refusals.some(({ kind }) => kind !== "unclear")) return { failure: refusal };

  let isRunning = false;
  try {
    const fields = await connection.describe(text);
    if (refusal) return { failure: refusal };
    if (span.output === "rows" && !matchesServerColumns(span, fields)) {
      return failedReply(
        `Railyard and PostgreSQL disagree on this query's columns, so it was not run. Name each column, and qualify it. The search path is ${session.searchPath.join(", ")}.`,
      );
    }
    isRunning = true;
    return await fetchRows(execution, statement, fields);
  } catch (error) {
    if (!isServerError(error)) throw error;
    await connection.query("ROLLBACK TO statement");
    // Describing reads no rows, so its errors can quote none.
    return { failure: isRunning && decision.hidesServerMessages ? HIDDEN_FAILURE : toFailure(error) };
  }
}

/** The first refusal, with the messages of them all. */
function joinRefusals(refusals: Refusal[]): Refusal | undefined {
  const [first] = refusals;
  return first && { ...first, message: refusals.map(({ message }) => message).join("\n") };
}

const HIDDEN_FAILURE: QueryFailure = {
  kind: "failed",
  message:
    "The query failed. It reads masked columns, which the error could quote, so that is hidden. Run it without them to see why.",
};

const toFailure = ({ code, message, detail, hint, position }: ServerError): QueryFailure => ({
  kind: "server",
  message: `ERROR: ${message} (SQLSTATE ${code})`,
  error: { code, message, detail, hint, position },
});

/** The same names in the same order, and each column that PostgreSQL traces to a table has that among its sources. */
function matchesServerColumns({ results }: Span, fields: FieldDescription[]): boolean {
  if (results.length !== fields.length) return false;
  return fields.every((field, index) => {
    const result = results[index];
    if (result?.name !== field.name) return false;
    return field.columnID <= 0 || [...result.value.origins].some((origin) => isTracedColumn(origin, field));
  });
}

function isTracedColumn(origin: Origin, { tableID, columnID }: FieldDescription): boolean {
  if (!isSource(origin) || origin.relation.oid !== tableID) return false;
  const { columns = [] } = origin.relation;
  return columns.some(({ number, name }) => number === columnID && name === origin.column);
}

/** No setting changes how these are printed. For other types, a SET could move the hidden part of a value into view. */
const TYPES_WITH_FIXED_TEXT = /^(text|varchar|bpchar|citext|int[248]|numeric|uuid|jsonb?)$/;

function resultColumns(
  { dictionary, isReconfigured }: QueryExecution,
  { masks }: AccessDecision,
  fields: FieldDescription[],
): ResultColumn[] {
  return fields.map(({ name, dataTypeID: type }, index) => {
    const typeName = dictionary.find("typeOid", String(type))[0]?.name ?? "";
    const mask = masks[index];
    const mayShift = isReconfigured && !TYPES_WITH_FIXED_TEXT.test(typeName);
    return { name, type, typeName: typeName.toUpperCase(), mask: mask && mayShift ? asFullMask(mask) : mask };
  });
}

function maskRow(cells: Cell[], columns: ResultColumn[], secret: string): Cell[] {
  return columns.map(({ mask }, index) => {
    const cell = cells[index] ?? null;
    return mask ? applyMask(mask.type, cell, secret) : cell;
  });
}

const bytesOf = (row: Cell[]): number =>
  row.reduce((bytes, cell) => bytes + CELL_BYTES + Buffer.byteLength(cell ?? ""), 0);

async function fetchRows(
  execution: QueryExecution,
  { text, span, decision }: DecidedStatement,
  fields: FieldDescription[],
): Promise<StatementReply> {
  const columns = resultColumns(execution, decision, fields);
  const isHidden = columns.map(({ mask }) => mask !== undefined && fixedReplacementOf(mask.type) !== undefined);
  const rewritten = withNullColumns(withNullsAt(text, decision.nulledSites), isHidden);
  const rows: Cell[][] = [];
  const notices: Notice[] = [];
  let truncated = false;

  const finished = await execution.connection.fetch(rewritten, {
    // One extra row shows whether the result is cut.
    maxRows: execution.maxRows + 1,
    maxRowBytes: LIMITS.resultBytes,
    onNotice(notice) {
      if (decision.hidesServerMessages || notices.length >= MAX_NOTICES) return;
      notices.push({ ...notice, content: notice.content.slice(0, MAX_NOTICE_LENGTH) });
    },
    onRow(cells) {
      truncated = rows.length === execution.maxRows;
      if (truncated) return true;
      const row = maskRow(cells, columns, execution.secret);
      execution.bytesLeft -= bytesOf(row);
      if (execution.bytesLeft < 0) return false;
      rows.push(row);
      return true;
    },
  });
  if (span.output === "nothing") execution.isReconfigured = true;
  if (!finished) {
    execution.bytesLeft = -1;
    truncated = true;
    if (rows.length === 0) {
      return failedReply(
        `The first row is over the limit of ${LIMITS.resultBytes / MB} MB for a reply. Select fewer columns, or a part of the large ones.`,
      );
    }
  }
  return { rows, notices, truncated, columns, table: onlyTableOf(span) };
}

function onlyTableOf({ relations }: Span): string | undefined {
  const [table, another] = relations.filter(isBaseTable);
  return table && !another ? quoteQualified(table.schema, table.name) : undefined;
}
