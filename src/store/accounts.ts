import { and, eq, getTableColumns, isNull, type SQL, sql } from "drizzle-orm";
import { textField } from "./filter.ts";
import type { StoredIamPolicy } from "./iam-policies.ts";
import { listTable, type Page, type PageRequest } from "./paging.ts";
import { accounts, iamPolicies } from "./schema/access.ts";
import { first, type Store } from "./store.ts";

export type Account = typeof accounts.$inferSelect;

export type Policy = Pick<StoredIamPolicy, "resource" | "bindings">;

export const findAccount = (store: Store, email: string): Promise<Account | undefined> =>
  first(store.select().from(accounts).where(eq(accounts.email, email.toLowerCase())));

/** An account and the policies that may give it a role, in one round trip: every call starts with this. */
export function findAccountWithPolicies(
  store: Store,
  id: number,
): Promise<(Account & { policies: Policy[] }) | undefined> {
  const hasMember = (member: SQL): SQL =>
    sql`p.bindings @> jsonb_build_array(jsonb_build_object('members', jsonb_build_array(${member})))`;
  const policies = sql<Policy[]>`(
    SELECT coalesce(jsonb_agg(jsonb_build_object('resource', p.resource, 'bindings', p.bindings)), '[]')
    FROM ${iamPolicies} p
    WHERE ${hasMember(sql`accounts.kind || ':' || accounts.email`)} OR ${hasMember(sql`'allUsers'::text`)})`;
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
  const isActiveUser = and(eq(accounts.kind, "user"), eq(accounts.deleted, false));
  const rows = await store.select({ email: accounts.email }).from(accounts).where(isActiveUser);
  return rows.map((row) => row.email);
}
