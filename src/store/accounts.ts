import { and, eq, getTableColumns, isNull, type SQL, sql } from "drizzle-orm";
import { textField } from "./filter.ts";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { accounts, type Binding, iamPolicies, loginFailures } from "./schema/access.ts";
import { first, type Store } from "./store.ts";

export type Account = typeof accounts.$inferSelect;

export interface Policy {
  resource: string;
  bindings: Binding[];
}

export const findAccount = (store: Store, email: string): Promise<Account | undefined> =>
  first(store.select().from(accounts).where(eq(accounts.email, email.toLowerCase())));

/** An account and the policies that may give it a role, in one round trip: every call starts with this. */
export function findAccountWithPolicies(
  store: Store,
  id: number,
): Promise<(Account & { policies: Policy[] }) | undefined> {
  const naming = (member: SQL): SQL =>
    sql`p.bindings @> jsonb_build_array(jsonb_build_object('members', jsonb_build_array(${member})))`;
  const policies = sql<Policy[]>`(
    SELECT coalesce(jsonb_agg(jsonb_build_object('resource', p.resource, 'bindings', p.bindings)), '[]')
    FROM ${iamPolicies} p
    WHERE ${naming(sql`accounts.kind || ':' || accounts.email`)} OR ${naming(sql`'allUsers'::text`)})`;
  return first(
    store
      .select({ ...getTableColumns(accounts), policies })
      .from(accounts)
      .where(eq(accounts.id, id)),
  );
}

export const insertAccount = (store: Store, account: typeof accounts.$inferInsert): Promise<Account | undefined> =>
  first(store.insert(accounts).values(account).onConflictDoNothing().returning());

export function updateAccount(
  store: Store,
  id: number,
  update: Partial<Pick<Account, "title" | "passwordHash" | "deleted">>,
): Promise<Account | undefined> {
  const endsTokens = update.passwordHash !== undefined || update.deleted === true;
  const generation = sql`${accounts.generation} + ${endsTokens ? 1 : 0}`;
  return first(
    store
      .update(accounts)
      .set({ ...update, generation })
      .where(eq(accounts.id, id))
      .returning(),
  );
}

export function listAccounts(
  store: Store,
  { kind, projectId }: { kind: Account["kind"]; projectId?: string },
  request: PageRequest & { showDeleted: boolean },
): Promise<Page<Account>> {
  return listTable(store, accounts, request, {
    orders: { email: [accounts.email] },
    defaultOrder: "email",
    fields: { email: textField(accounts.email), name: textField(accounts.title) },
    where: and(
      eq(accounts.kind, kind),
      projectId ? eq(accounts.projectId, projectId) : isNull(accounts.projectId),
      request.showDeleted ? undefined : eq(accounts.deleted, false),
    ),
  });
}

export const hasAccounts = async (store: Store): Promise<boolean> => (await store.$count(accounts)) > 0;

export async function activeUserEmails(store: Store): Promise<string[]> {
  const active = and(eq(accounts.kind, "user"), eq(accounts.deleted, false));
  return (await store.select({ email: accounts.email }).from(accounts).where(active)).map((row) => row.email);
}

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
  const [email, address] = [eq(loginFailures.emailHash, source.emailHash), eq(loginFailures.address, source.address)];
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
