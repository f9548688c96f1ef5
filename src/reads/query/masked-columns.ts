import type { Context } from "../../context.ts";
import { hasCode } from "../../lib/errors.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import { loadReadPolicy } from "../masking/policy.ts";
import { spanOf } from "../span/span.ts";
import { syncedDictionary } from "../sync/dictionary.ts";
import { decideMasking, masksFor } from "./access-decision.ts";

export type MaskedColumns = (relation: { schema: string; name: string }) => (column: string) => boolean;

/** Which columns of a table or a view the caller would get masked. A view too complex to follow counts as masked. */
export async function maskedColumnsFor(
  context: Context,
  caller: Caller,
  database: HostedDatabase,
): Promise<MaskedColumns> {
  const synced = await syncedDictionary(context, database);
  const masks = masksFor({ caller, database, policy: await loadReadPolicy(context.store, database) }, synced);
  if (!masks.mayMask) return () => () => false;
  const spanContext = { ...synced, parser: await context.platform.parser() };
  return ({ schema, name }) => {
    const targetList = [{ ResTarget: { val: { ColumnRef: { fields: [{ A_Star: {} }] } } } }];
    try {
      const span = spanOf(spanContext, {
        SelectStmt: { targetList, fromClause: [{ RangeVar: { schemaname: schema, relname: name } }] },
      });
      const decision = decideMasking(masks, span);
      return (column) => span.results.some((result, index) => result.name === column && decision.masks[index]);
    } catch (error) {
      if (hasCode(error, "invalid_argument")) return () => true;
      throw error;
    }
  };
}
