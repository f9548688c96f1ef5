import type { Context } from "../../context.ts";
import { hasCode } from "../../lib/errors.ts";
import type { Node } from "../../sql/parser.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import { loadReadPolicy } from "../masking/policy.ts";
import { spanOf } from "../span/span.ts";
import { syncedDictionary } from "../sync/dictionary.ts";
import { masksFor } from "./access-decision.ts";
import { decideMasking } from "./masking-decision.ts";

export type MaskedColumns = (relation: { schema: string; name: string }) => (column: string) => boolean;

function selectAllFrom(schema: string, name: string): Node {
  const targetList = [{ ResTarget: { val: { ColumnRef: { fields: [{ A_Star: {} }] } } } }];
  return { SelectStmt: { targetList, fromClause: [{ RangeVar: { schemaname: schema, relname: name } }] } };
}

/** Which columns of a table or a view the caller would get masked. A view too complex to follow counts as masked. */
export async function maskedColumnsFor(
  context: Context,
  caller: Caller,
  database: HostedDatabase,
): Promise<MaskedColumns> {
  const synced = await syncedDictionary(context, database);
  const policy = await loadReadPolicy(context.store, database);
  const masks = masksFor({ caller, database, policy }, synced);
  if (!masks.mayMask) return () => () => false;
  const spanContext = { ...synced, parser: await context.platform.parser() };
  return ({ schema, name }) => {
    try {
      const span = spanOf(spanContext, selectAllFrom(schema, name));
      const decision = decideMasking(masks, span);
      return (column) => span.results.some((result, index) => result.name === column && decision.masks[index]);
    } catch (error) {
      if (hasCode(error, "invalid_argument")) return () => true;
      throw error;
    }
  };
}
