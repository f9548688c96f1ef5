import { and, eq, type SQL, sql } from "drizzle-orm";
import { loginFailures } from "./schema/access.ts";
import type { Store } from "./store.ts";

export interface LoginSource {
  emailHash: string;
  address: string;
}

const withinMinutes = (minutes: number): SQL =>
  sql`${loginFailures.createdAt} > now() - make_interval(mins => ${minutes})`;

export async function countLoginFailures(
  store: Store,
  source: LoginSource,
  minutes: number,
): Promise<{ byEmail: number; byAddress: number; byBoth: number }> {
  const email = eq(loginFailures.emailHash, source.emailHash);
  const address = eq(loginFailures.address, source.address);
  const counted = (where: SQL | undefined): SQL<number> => sql`count(*) FILTER (WHERE ${where})`.mapWith(Number);
  const [counts] = await store
    .select({ byEmail: counted(email), byAddress: counted(address), byBoth: counted(and(email, address)) })
    .from(loginFailures)
    .where(withinMinutes(minutes));
  return counts ?? { byEmail: 0, byAddress: 0, byBoth: 0 };
}

export async function recordLoginFailure(store: Store, source: LoginSource, keepMinutes: number): Promise<void> {
  await store.insert(loginFailures).values(source);
  // Skips what another login is deleting, so that two of them never wait for each other.
  await store.execute(sql`DELETE FROM ${loginFailures} WHERE id IN (
    SELECT id FROM ${loginFailures} WHERE NOT (${withinMinutes(keepMinutes)}) FOR UPDATE SKIP LOCKED)`);
}
