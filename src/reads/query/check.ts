import type { Context } from "../../context.ts";
import { invalid } from "../../lib/errors.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import { recentAnswer } from "../../workspace/access/recent-answers.ts";
import { getLiveDatabase } from "../../workspace/inventory/databases.ts";
import { loadReadPolicy } from "../masking/policy.ts";
import { type Span, sessionAfter, spanOf, withSearchPath } from "../span/span.ts";
import { parseStatements } from "../span/statements.ts";
import { rememberedDictionary, syncedDictionary } from "../sync/dictionary.ts";
import { type AccessDecision, decideAccess } from "./access-decision.ts";

export interface CheckedStatement {
  span: Span;
  decision: AccessDecision;
}

/** Each statement's span and the decision that running it would get, from what was recently known. When warm it does no I/O. */
export async function checkQuery(
  context: Context,
  caller: Caller,
  request: { name: string; statement: string; schema: string },
): Promise<CheckedStatement[]> {
  const { database, policy } = await recentAnswer(`reading ${request.name}`, async () => {
    const live = await getLiveDatabase(context.store, request.name);
    // First, as a sync may rename what the policy masks. The dictionary has a cache of its own, which knows its size.
    await syncedDictionary(context, live);
    return { database: live, policy: await loadReadPolicy(context.store, live) };
  });
  const { dictionary, session: initial } =
    rememberedDictionary(database.id) ?? (await syncedDictionary(context, database));
  const parser = await context.platform.parser();
  let session = request.schema ? withSearchPath(initial, [request.schema]) : initial;
  return parseStatements(parser, request.statement).map((statement) => {
    if ("syntaxError" in statement) throw invalid(`statement:${statement.position.line}: ${statement.syntaxError}`);
    const spanContext = { dictionary, session, parser };
    const span = spanOf(spanContext, statement.node);
    session = sessionAfter(statement.node, session, initial);
    return { span, decision: decideAccess({ caller, database, policy }, spanContext, span) };
  });
}
