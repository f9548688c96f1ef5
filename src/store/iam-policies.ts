import { eq, sql } from "drizzle-orm";
import { present } from "../lib/collections.ts";
import { type Binding, iamPolicies } from "./schema/access.ts";
import { asJson, first, type Store } from "./store.ts";

export type StoredIamPolicy = typeof iamPolicies.$inferSelect;

export async function readIamPolicy(store: Store, resource: string): Promise<StoredIamPolicy> {
  const stored = await first(store.select().from(iamPolicies).where(eq(iamPolicies.resource, resource)));
  return stored ?? { resource, bindings: [], version: 0 };
}

export async function writeIamPolicy(store: Store, resource: string, bindings: Binding[]): Promise<StoredIamPolicy> {
  const written = store
    .insert(iamPolicies)
    .values({ resource, bindings })
    .onConflictDoUpdate({ target: iamPolicies.resource, set: { bindings, version: sql`${iamPolicies.version} + 1` } })
    .returning();
  return present(await first(written));
}

/** The workspace and the projects whose policies name a member. */
export async function resourcesWithMember(store: Store, member: string): Promise<string[]> {
  const hasMember = sql`${iamPolicies.bindings} @> ${asJson([{ members: [member] }])}`;
  const rows = await store.select({ resource: iamPolicies.resource }).from(iamPolicies).where(hasMember);
  return rows.map((row) => row.resource);
}
