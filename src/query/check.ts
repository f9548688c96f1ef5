import type { Caller } from "../access/caller.ts";
import { recently } from "../access/recent.ts";
import type { Context } from "../context.ts";
import { invalid } from "../errors.ts";
import { getLiveDatabase } from "../inventory/databases.ts";
import { rememberedDictionary, syncedDictionary } from "../inventory/dictionary.ts";
import { BoundedCache } from "../lib/cache.ts";
import { KB } from "../limits.ts";
import { type ReadPolicy, readPolicyOf } from "../masking/policy.ts";
import { type Span, sessionAfter, spanOf, withSearchPath } from "../span/span.ts";
import { parseStatements } from "../span/statements.ts";
import { judge, type Verdict } from "./verdict.ts";

export interface Checked {
  span: Span;
  verdict: Verdict;
}

/** Editors and agents ask again for the same text. An answer lasts as long as the caller and the policy that it was made from. */
const lately = new BoundedCache<string, { caller: Caller; policy: ReadPolicy; checked: Checked[] }>(128 * KB);

/** Each statement's span and the verdict that running it would get, from what was recently known. When warm it does no I/O. */
export async function checkQuery(
  context: Context,
  caller: Caller,
  request: { name: string; statement: string; schema: string },
): Promise<Checked[]> {
  const { database, policy } = await recently(`reading ${request.name}`, async () => {
    const live = await getLiveDatabase(context.store, request.name);
    // First, as a sync may rename what the policy masks. The dictionary has a cache of its own, which knows its size.
    await syncedDictionary(context, live);
    return { database: live, policy: await readPolicyOf(context.store, live) };
  });
  const {
    dictionary,
    session: initial,
    digest,
  } = rememberedDictionary(database.id) ?? (await syncedDictionary(context, database));
  const key = `${caller.account.id} ${digest} ${JSON.stringify(request)}`;
  const known = lately.get(key);
  if (known?.caller === caller && known.policy === policy) return known.checked;

  const parser = await context.platform.parser();
  let session = request.schema ? withSearchPath(initial, [request.schema]) : initial;
  const checked = parseStatements(parser, request.statement).map((statement) => {
    if ("syntaxError" in statement)
      throw invalid(`statement:${statement.position.line}: ${statement.syntaxError}. Correct the statement.`);
    const environment = { dictionary, session, parser };
    const span = spanOf(environment, statement.node);
    session = sessionAfter(statement.node, session, initial);
    return { span, verdict: judge({ caller, database, policy }, environment, span) };
  });
  const origins = checked.reduce((sum, { span }) => sum + span.touched.size + span.results.length, 0);
  lately.set(key, { caller, policy, checked }, 10 * key.length + 200 * origins);
  return checked;
}
