import type { Context } from "../../context.ts";
import { hasCode, RailyardError } from "../../lib/errors.ts";
import { LIMITS, MB } from "../../lib/limits.ts";
import { ConnectionError, isServerError } from "../../postgres/connection.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import { forgetRecentAnswers } from "../../workspace/access/recent-answers.ts";
import type { ReadPolicy } from "../masking/policy.ts";
import { parseStatements, type QueryStatement } from "../span/statements.ts";
import { syncDictionary, syncedDictionary } from "../sync/dictionary.ts";
import { ConfirmedDictionary } from "./confirmed-dictionary.ts";
import { endpointForReading, withReadTransaction } from "./read-transaction.ts";
import type { Result } from "./result.ts";
import { type QueryExecution, runStatement } from "./statement.ts";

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
  /** From then on, a failure is part of the results. */
  onStart?(): void;
}

/** One result for each statement, up to the first that fails. */
export async function runQuery(context: Context, query: Query): Promise<Result[]> {
  const { platform } = context;
  const { caller, database, policy, schema } = query;
  const parser = await platform.parser();
  const written = parseStatements(parser, query.statement);
  const statements = query.explain
    ? written.flatMap((one) => ("node" in one ? parseStatements(parser, `EXPLAIN ${one.text}`) : one))
    : written;
  const endpoint = await endpointForReading(platform, database, policy, query.dataSourceId);
  const dictionary = new ConfirmedDictionary((await syncedDictionary(context, database)).dictionary);
  const caps = [query.limit, ...policy.limits.map(({ maximumResultRows }) => maximumResultRows)].filter(
    (cap) => cap > 0,
  );

  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), LIMITS.queryMs);
  const signal = AbortSignal.any([deadline.signal, ...(query.signal ? [query.signal] : [])]);
  const results = await withReadTransaction(platform, { endpoint, schema, signal }, (session) => {
    query.onStart?.();
    const limits = { maxRows: Math.min(LIMITS.resultRows, ...caps), bytesLeft: LIMITS.resultBytes };
    const execution = {
      ...session,
      ...limits,
      caller,
      database,
      policy,
      parser,
      dictionary,
      secret: platform.secret,
      isReconfigured: false,
    };
    return runAll(execution, statements, signal);
  }).finally(() => clearTimeout(timer));

  if (dictionary.isStale) {
    // The results stand on live definitions, so they are good even if this fails.
    await syncDictionary(context, database).catch((error: unknown) => {
      if (!hasCode(error, "failed_precondition")) throw error;
    });
    forgetRecentAnswers();
  }
  return results;
}

async function runAll(execution: QueryExecution, statements: QueryStatement[], signal: AbortSignal): Promise<Result[]> {
  const results: Result[] = [];
  for (const statement of statements) {
    const startedAt = Date.now();
    const reply = await replyTo(execution, statement).catch(
      (error: unknown): Partial<Result> => ({
        failure: { kind: "failed", message: explain(error, signal) },
      }),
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

async function replyTo(execution: QueryExecution, statement: QueryStatement): Promise<Partial<Result>> {
  if ("syntaxError" in statement) {
    const { syntaxError, position } = statement;
    return {
      failure: { kind: "syntax", position, message: `Line ${position.line}: ${syntaxError}` },
    };
  }
  if (execution.bytesLeft >= 0) return runStatement(execution, statement.text, statement.node);
  return {
    failure: {
      kind: "failed",
      message: `The reply has reached its limit of ${LIMITS.resultBytes / MB} MB. Send this statement by itself.`,
    },
  };
}

function explain(error: unknown, signal: AbortSignal): string {
  if (signal.aborted)
    return `The query was cancelled: it ran over the limit of ${LIMITS.queryMs / 1000} s, or its caller hung up. Narrow it.`;
  // Not in the server's words: a function can raise an error that looks like the end of its session.
  if (error instanceof ConnectionError) return "The database's session ended during the query. Try again.";
  if (error instanceof RailyardError) return error.message;
  if (isServerError(error)) return `The definitions that the query uses cannot be read: ${error.message}. Try again.`;
  throw error;
}
