import { sql } from "drizzle-orm";
import { present } from "../lib/collections.ts";
import { rateLimits } from "./schema/access.ts";
import { first, type Store } from "./store.ts";

/** Counts a call, and returns the number of calls in the key's current minute. */
export async function countCall(store: Store, key: string): Promise<number> {
  const { calls, since } = rateLimits;
  const isOver = sql`${since} < now() - interval '1 minute'`;
  const set = {
    calls: sql`CASE WHEN ${isOver} THEN 1 ELSE ${calls} + 1 END`,
    since: sql`CASE WHEN ${isOver} THEN now() ELSE ${since} END`,
  };
  const counted = store
    .insert(rateLimits)
    .values({ key, calls: 1 })
    .onConflictDoUpdate({ target: rateLimits.key, set });
  return present(await first(counted.returning())).calls;
}
