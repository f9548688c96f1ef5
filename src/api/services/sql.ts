import { z } from "zod";
import { toBase64 } from "../../lib/bytes.ts";
import { RailyardError } from "../../lib/errors.ts";
import { algorithmTitle } from "../../reads/masking/algorithms.ts";
import { loadReadPolicy } from "../../reads/masking/policy.ts";
import { READ_PERMISSION } from "../../reads/query/access-decision.ts";
import { EXPORT_FORMATS, toArchive } from "../../reads/query/export.ts";
import { runQuery } from "../../reads/query/query.ts";
import type { QueryFailure, Result, ResultColumn } from "../../reads/query/result.ts";
import { RowValue, toRowValue } from "../messages/row-value.ts";
import { Bytes, Duration, flag, Int64, text, toDuration, unsupported } from "../protocol/fields.ts";
import { byName, operation } from "../protocol/operation.ts";
import { GetQuerySpan, statementInput } from "./sql-span.ts";

const QueryResult = z
  .object({
    columnNames: z.array(z.string()),
    columnTypeNames: z.array(z.string()),
    // The encoder does not look inside a `readonly` schema, so the rows are sent without being copied.
    rows: z
      .array(z.object({ values: z.array(RowValue) }))
      .readonly()
      .optional(),
    rowsCount: Int64,
    truncated: z.boolean().describe("There were more rows than the limit."),
    latency: Duration,
    statement: z.string(),
    messages: z.array(z.object({ level: z.string(), content: z.string() })),
    masked: z
      .array(
        z
          .object({
            semanticTypeId: z.string(),
            semanticTypeTitle: z.string(),
            maskingRuleId: z.string(),
            algorithm: z.string(),
          })
          .partial(),
      )
      .describe("One for each column, and empty for a clear one."),
    error: z.string(),
    postgresError: z
      .object({
        severity: z.string(),
        code: z.string(),
        message: z.string(),
        detail: z.string().optional(),
        hint: z.string().optional(),
        position: z.int(),
      })
      .optional(),
    syntaxError: z.object({ startPosition: z.object({ line: z.int(), column: z.int() }) }).optional(),
    permissionDenied: z.object({ resources: z.array(z.string()), requiredPermissions: z.array(z.string()) }).optional(),
    commandError: z.object({ commandType: z.enum(["DDL", "DML", "NON_READ_ONLY"]) }).optional(),
  })
  .meta({ id: "QueryResult" });

type QueryResult = z.infer<typeof QueryResult>;

function detailsOf(failure: QueryFailure | undefined): Partial<QueryResult> {
  switch (failure?.kind) {
    case "server":
      return { postgresError: { ...failure.error, severity: "ERROR", position: Number(failure.error.position ?? 0) } };
    case "syntax":
      return { syntaxError: { startPosition: failure.position } };
    case "denied":
      return { permissionDenied: { resources: failure.resources, requiredPermissions: [READ_PERMISSION] } };
    case "writes":
      return { commandError: { commandType: failure.commandType } };
    default:
      return {};
  }
}

function toMaskingReason({ mask }: ResultColumn): QueryResult["masked"][number] {
  if (!mask) return {};
  return {
    semanticTypeId: mask.type.id,
    semanticTypeTitle: mask.type.title,
    maskingRuleId: mask.ruleId,
    algorithm: algorithmTitle(mask.type),
  };
}

const toQueryResult = ({ columns, rows, truncated, latencyMs, statement, notices, failure }: Result): QueryResult => ({
  columnNames: columns.map(({ name }) => name),
  columnTypeNames: columns.map(({ typeName }) => typeName),
  rows:
    rows.length > 0
      ? rows.map((row) => ({ values: columns.map((column, index) => toRowValue(row[index] ?? null, column)) }))
      : undefined,
  rowsCount: String(rows.length),
  truncated,
  latency: toDuration(latencyMs),
  statement,
  messages: notices,
  masked: columns.map(toMaskingReason),
  error: failure?.message ?? "",
  ...detailsOf(failure),
});

/** For the audit log, which must not get PostgreSQL's own words: they can quote a row. */
function toAuditError(failure: QueryFailure): RailyardError {
  const isRefusal = ["writes", "denied", "masked", "unclear"].includes(failure.kind);
  const message = failure.kind === "server" ? `The query failed with SQLSTATE ${failure.error.code}.` : failure.message;
  return new RailyardError(isRefusal ? "permission_denied" : "invalid_argument", message);
}

const queryInput = () => ({
  ...statementInput(),
  limit: z
    .int()
    .min(0)
    .default(0)
    .describe("The most rows of each statement. By default, as many as the policy allows."),
  dataSourceId: text().describe("By default, the READ_ONLY data source if there is one."),
});

const reading = {
  permission: READ_PERMISSION,
  checksEachTable: true,
  readsRows: true,
  writes: false,
  resource: byName,
} as const;

export const SQLService = {
  GetQuerySpan,

  Query: operation({
    summary:
      "Runs read-only statements, and masks their results. A statement that is refused or fails has `error`, and is the last.",
    input: z.object({ ...queryInput(), explain: flag() }),
    output: z.object({ results: z.array(QueryResult) }),
    ...reading,
    async handler(request, call) {
      const database = call.liveDatabase(request.name);
      const policy = await loadReadPolicy(call.store, database);
      const results = await runQuery(call, {
        ...request,
        caller: call.caller,
        database,
        policy,
        signal: call.signal,
        onStart: call.commitStatus,
      });
      const failure = results.at(-1)?.failure;
      if (failure) call.auditAs(toAuditError(failure));
      return { results: results.map(toQueryResult) };
    },
  }),

  Export: operation({
    summary: "Runs statements as Query does, and returns their results as files in a ZIP.",
    input: z.object({
      ...queryInput(),
      format: z.enum(EXPORT_FORMATS),
      password: unsupported("Encrypt the file yourself"),
    }),
    output: z.object({ content: Bytes, truncated: z.boolean().describe("A result had more rows than the limit.") }),
    ...reading,
    returnsFile: true,
    async handler(request, call) {
      const database = call.liveDatabase(request.name);
      const policy = await loadReadPolicy(call.store, database);
      if (policy.limits.some(({ disableExport }) => disableExport))
        throw new RailyardError("permission_denied", "The data_query policy forbids exports. Use SQLService/Query.");
      const results = await runQuery(call, { ...request, caller: call.caller, database, policy, signal: call.signal });
      const failure = results.at(-1)?.failure;
      if (failure) {
        const audited = toAuditError(failure);
        call.auditAs(audited);
        throw new RailyardError(audited.code, failure.message);
      }
      const content = toBase64(toArchive(results, request.format, [database.instanceId, database.name]));
      return { content, truncated: results.some(({ truncated }) => truncated) };
    },
  }),
};
