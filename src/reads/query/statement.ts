import { Buffer } from "node:buffer";
import { LIMITS, MB } from "../../lib/limits.ts";
import type { SessionFacts } from "../../postgres/catalog/dictionary/dictionary.ts";
import { readSessionFacts } from "../../postgres/catalog/dictionary/read.ts";
import { type FieldDescription, isServerError, type ServerError } from "../../postgres/connection.ts";
import type { Node, Parser } from "../../sql/parser.ts";
import { quoteQualified } from "../../sql/quote.ts";
import { applyMask, fixedReplacementOf } from "../masking/algorithms.ts";
import { isSource } from "../span/model/lineage.ts";
import { type Span, spanOf } from "../span/span.ts";
import { type AccessDecision, asFullMask, decideAccess, isBaseTable, type ReadContext } from "./access-decision.ts";
import type { ConfirmedDictionary } from "./confirmed-dictionary.ts";
import type { ReadTransaction } from "./read-transaction.ts";
import type { Cell, QueryFailure, Result } from "./result.ts";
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

type StatementReply = Partial<Omit<Result, "statement" | "latencyMs">>;

/** Each round follows views and functions one level further into what has changed. */
const MAX_ROUNDS = LIMITS.queryDepth;
const MAX_NOTICES = 100;
/** About what a cell takes in the reply beside its text. */
const CELL_BYTES = 24;

const failed = (message: string): StatementReply => ({ failure: { kind: "failed", message } });

/**
 * Judges a statement by the live definitions of all that it uses, runs it, and reads those once more. By then its
 * tables and views are locked, so what ran is what was judged.
 */
export async function runStatement(execution: QueryExecution, text: string, node: Node): Promise<StatementReply> {
  const { connection, dictionary, parser } = execution;
  const session = await readSessionFacts(connection, { first: "SAVEPOINT statement" });
  for (let round = 0, tries = 0; round < MAX_ROUNDS && tries < 3 && execution.bytesLeft >= 0; round++) {
    const span = spanOf({ dictionary, session, parser }, node);
    const decision = decideAccess(execution, { dictionary, session }, span);
    if (await dictionary.refresh(connection)) continue;

    tries++;
    const reply = await runIfAllowed(execution, text, span, decision, session);
    const changed =
      execution.bytesLeft < 0
        ? await execution.afterDrop((other) => dictionary.refresh(other))
        : await dictionary.refresh(connection);
    if (!changed) return reply;
  }
  return failed("The schema changed while the query ran, so its result was dropped. Try again.");
}

async function runIfAllowed(
  execution: QueryExecution,
  text: string,
  span: Span,
  decision: AccessDecision,
  session: SessionFacts,
): Promise<StatementReply> {
  const { connection } = execution;
  const [refusal] = decision.refusals;
  const failure = refusal && { ...refusal, message: decision.refusals.map(({ message }) => message).join("\n") };
  // For a name that is not found, PostgreSQL has the better message.
  if (decision.refusals.some(({ kind }) => kind !== "unclear")) return { failure };

  let isRunning = false;
  try {
    const fields = await connection.describe(text);
    if (failure) return { failure };
    if (span.output === "rows" && !matchesServerColumns(span, fields))
      return failed(
        `Railyard and PostgreSQL disagree on this query's columns, so it was not run. Name each column, and qualify it. The search path is ${session.searchPath.join(", ")}.`,
      );
    isRunning = true;
    return await fetchRows(execution, text, span, decision, fields);
  } catch (error) {
    if (!isServerError(error)) throw error;
    await connection.query("ROLLBACK TO statement");
    // Describing reads no rows, so its errors can quote none.
    return { failure: isRunning && decision.hidesServerMessages ? REDACTED : toFailure(error) };
  }
}

const REDACTED: QueryFailure = {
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
  return (
    results.length === fields.length &&
    fields.every(({ name, tableID, columnID }, index) => {
      const { value, name: expected } = results[index] ?? {};
      const isTraced = [...(value?.origins ?? [])]
        .filter(isSource)
        .some(
          ({ relation, column }) =>
            relation.oid === tableID && relation.columns?.some((one) => one.number === columnID && one.name === column),
        );
      return name === expected && (columnID <= 0 || isTraced);
    })
  );
}

/** No setting changes how these are printed, and so which part of them a partial mask shows. */
const TYPES_WITH_FIXED_TEXT = /^(text|varchar|bpchar|citext|int[248]|numeric|uuid|jsonb?)$/;

async function fetchRows(
  execution: QueryExecution,
  text: string,
  span: Span,
  decision: AccessDecision,
  fields: FieldDescription[],
): Promise<StatementReply> {
  const columns = fields.map(({ name, dataTypeID: type }, index) => {
    const typeName = execution.dictionary.find("typeOid", String(type))[0]?.name ?? "";
    const mask = decision.masks[index];
    const mayShift = execution.isReconfigured && !TYPES_WITH_FIXED_TEXT.test(typeName);
    return { name, type, typeName: typeName.toUpperCase(), mask: mask && mayShift ? asFullMask(mask) : mask };
  });
  const hidden = columns.map(({ mask }) => mask !== undefined && fixedReplacementOf(mask.type) !== undefined);
  const tables = span.relations.filter(isBaseTable);
  const result: Required<Pick<StatementReply, "rows" | "notices" | "truncated">> = {
    rows: [],
    notices: [],
    truncated: false,
  };

  const finished = await execution.connection.fetch(withNullColumns(withNullsAt(text, decision.nulledSites), hidden), {
    // One more, to see whether there are more.
    maxRows: execution.maxRows + 1,
    maxRowBytes: LIMITS.resultBytes,
    onNotice(notice) {
      if (!decision.hidesServerMessages && result.notices.length < MAX_NOTICES)
        result.notices.push({ ...notice, content: notice.content.slice(0, 2000) });
    },
    onRow(raw) {
      result.truncated = result.rows.length === execution.maxRows;
      if (result.truncated) return true;
      const row = columns.map(
        ({ mask }, index): Cell =>
          mask ? applyMask(mask.type, raw[index] ?? null, execution.secret) : (raw[index] ?? null),
      );
      execution.bytesLeft -= row.reduce((bytes, cell) => bytes + CELL_BYTES + Buffer.byteLength(cell ?? ""), 0);
      if (execution.bytesLeft >= 0) result.rows.push(row);
      return execution.bytesLeft >= 0;
    },
  });
  execution.isReconfigured ||= span.output === "nothing";
  if (!finished) [execution.bytesLeft, result.truncated] = [-1, true];
  if (!finished && result.rows.length === 0)
    return failed(
      `The first row is over the limit of ${LIMITS.resultBytes / MB} MB for a reply. Select fewer columns, or a part of the large ones.`,
    );
  return {
    ...result,
    columns,
    table: tables.length === 1 ? quoteQualified(tables[0]?.schema, tables[0]?.name) : undefined,
  };
}
