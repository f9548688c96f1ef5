import type { Context } from "../../context.ts";
import { invalid } from "../../lib/errors.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import { recentAnswer } from "../../workspace/access/recent-answers.ts";
import { getLiveDatabase } from "../../workspace/inventory/databases.ts";
import { loadReadPolicy, type ReadPolicy } from "../masking/policy.ts";
import { type Span, sessionAfter, spanOf, withSearchPath } from "../span/span.ts";
import { parseStatements } from "../span/statements.ts";
import { rememberedDictionary, syncedDictionary } from "../sync/dictionary.ts";
import { type AccessDecision, decideAccess } from "./access-decision.ts";

export interface CheckedStatement {
  span: Span;
  decision: AccessDecision;
}

/** Each statement's span, and the access decision that running it would get. With warm caches it does no I/O. */
export async function checkQuery(
  context: Context,
  caller: Caller,
  request: { name: string; statement: string; schema: string },
): Promise<CheckedStatement[]> {
  const { name, schema } = request;
  const { database, policy } = await recentAnswer(`reading ${name}`, () => loadDatabaseAndPolicy(context, name));
  const synced = rememberedDictionary(database.id) ?? (await syncedDictionary(context, database));
  const parser = await context.platform.parser();

  const checked: CheckedStatement[] = [];
  let session = schema ? withSearchPath(synced.session, [schema]) : synced.session;
  for (const statement of parseStatements(parser, request.statement)) {
    if ("syntaxError" in statement) throw invalid(`statement:${statement.position.line}: ${statement.syntaxError}`);
    const spanContext = { dictionary: synced.dictionary, session, parser };
    const span = spanOf(spanContext, statement.node);
    checked.push({ span, decision: decideAccess({ caller, database, policy }, spanContext, span) });
    session = sessionAfter(statement.node, session, synced.session);
  }
  return checked;
}

async function loadDatabaseAndPolicy(
  context: Context,
  name: string,
): Promise<{ database: HostedDatabase; policy: ReadPolicy }> {
  const database = await getLiveDatabase(context.store, name);
  // A sync can rename the policy's columns, so it comes first. The dictionary stays in its own cache, which limits size.
  await syncedDictionary(context, database);
  return { database, policy: await loadReadPolicy(context.store, database) };
}
