import type { Context } from "../../context.ts";
import { hasCode, RailyardError } from "../../lib/errors.ts";
import { LIMITS, MB } from "../../lib/limits.ts";
import { ConnectionError, isServerError } from "../../postgres/connection.ts";
import type { Parser } from "../../sql/parser.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import { forgetRecentAnswers } from "../../workspace/access/recent-answers.ts";
import type { ReadPolicy } from "../masking/policy.ts";
import { parseStatements, type QueryStatement } from "../span/statements.ts";
import { syncDictionary, syncedDictionary } from "../sync/dictionary.ts";
import { ConfirmedDictionary } from "./confirmed-dictionary.ts";
import { endpointForReading } from "./endpoint.ts";
import { withReadTransaction } from "./read-transaction.ts";
import type { Result } from "./result.ts";
import { failedReply, type QueryExecution, runStatement, type StatementReply } from "./statement.ts";

export interface Query {
  caller: Caller;
  database: HostedDatabase;
  policy: ReadPolicy;
  statement: string;
  /** In place of the session's search path, if not empty. */
  schema: string;
  /** 0 for as many as the policy allows. */
  limit: number;
  dataSourceId: string;
  explain?: boolean;
  /** Aborts when the caller hangs up. */
  signal?: AbortSignal;
  /** Called once the transaction has begun. From then on, a failure is part of the results rather than thrown. */
  onStart?(): void;
}

/** One result for each statement, up to the first that fails. */
export async function runQuery(context: Context, query: Query): Promise<Result[]> {
  const { platform } = context;
  const { caller, database, policy, schema } = query;
  const parser = await platform.parser();
  const written = parseStatements(parser, query.statement);
  const statements = query.explain ? written.flatMap((statement) => withExplain(parser, statement)) : written;
  const endpoint = await endpointForReading(platform, database, policy, query.dataSourceId);
  const cached = await syncedDictionary(context, database);
  const dictionary = new ConfirmedDictionary(cached.dictionary);

  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), LIMITS.queryMs);
  const signal = query.signal ? AbortSignal.any([deadline.signal, query.signal]) : deadline.signal;
  const results = await withReadTransaction(platform, { endpoint, schema, signal }, (transaction) => {
    query.onStart?.();
    const execution: QueryExecution = {
      ...transaction,
      caller,
      database,
      policy,
      parser,
      dictionary,
      secret: platform.secret,
      maxRows: rowLimitOf(query),
      bytesLeft: LIMITS.resultBytes,
      isReconfigured: false,
    };
    return runAll(execution, statements, signal);
  }).finally(() => clearTimeout(timer));

  if (dictionary.isStale) await replaceStaleDictionary(context, database);
  return results;
}

const withExplain = (parser: Parser, statement: QueryStatement): QueryStatement[] =>
  "node" in statement ? parseStatements(parser, `EXPLAIN ${statement.text}`) : [statement];

/** The strictest limit. One of 0 is not set. */
function rowLimitOf({ limit, policy }: Query): number {
  const limits = [limit, ...policy.limits.map(({ maximumResultRows }) => maximumResultRows)];
  return Math.min(LIMITS.resultRows, ...limits.filter((rows) => rows > 0));
}

async function replaceStaleDictionary(context: Context, database: HostedDatabase): Promise<void> {
  try {
    await syncDictionary(context, database);
  } catch (error) {
    // The results rest on live definitions, so they are good even if the database cannot be synced now.
    if (!hasCode(error, "failed_precondition")) throw error;
  }
  forgetRecentAnswers();
}

async function runAll(execution: QueryExecution, statements: QueryStatement[], signal: AbortSignal): Promise<Result[]> {
  const results: Result[] = [];
  for (const statement of statements) {
    const startedAt = Date.now();
    const reply = await replyTo(execution, statement).catch((error: unknown) =>
      failedReply(describeError(error, signal)),
    );
    results.push({
      statement: statement.text,
      columns: [],
      rows: [],
      truncated: false,
      notices: [],
      ...reply,
      latencyMs: Date.now() - startedAt,
    });
    if (reply.failure) break;
  }
  return results;
}

async function replyTo(execution: QueryExecution, statement: QueryStatement): Promise<StatementReply> {
  if ("syntaxError" in statement) {
    const { syntaxError, position } = statement;
    return { failure: { kind: "syntax", position, message: `Line ${position.line}: ${syntaxError}` } };
  }
  if (execution.bytesLeft < 0) {
    return failedReply(
      `The reply has reached its limit of ${LIMITS.resultBytes / MB} MB. Send this statement by itself.`,
    );
  }
  return runStatement(execution, statement.text, statement.node);
}

function describeError(error: unknown, signal: AbortSignal): string {
  if (signal.aborted)
    return `The query was cancelled: it ran over the limit of ${LIMITS.queryMs / 1000} s, or its caller hung up. Narrow it.`;
  // Not in the server's words: a function can raise an error that looks like the end of its session.
  if (error instanceof ConnectionError) return "The database's session ended during the query. Try again.";
  if (error instanceof RailyardError) return error.message;
  if (isServerError(error)) return `The definitions that the query uses cannot be read: ${error.message}. Try again.`;
  throw error;
}
