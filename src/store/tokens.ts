import { and, desc, eq, gt, lt, ne, sql } from "drizzle-orm";
import { present } from "../lib/collections.ts";
import type { Account } from "./accounts.ts";
import { tokens } from "./schema/access.ts";
import { first, type Store } from "./store.ts";

export type Token = typeof tokens.$inferSelect;

const isCurrent = gt(tokens.expiresAt, sql`now()`);

export async function insertToken(store: Store, token: typeof tokens.$inferInsert): Promise<Token> {
  await store.delete(tokens).where(and(eq(tokens.accountId, token.accountId), lt(tokens.expiresAt, sql`now()`)));
  return present(await first(store.insert(tokens).values(token).returning()));
}

export const findToken = (store: Store, id: number): Promise<Token | undefined> =>
  first(
    store
      .select()
      .from(tokens)
      .where(and(eq(tokens.id, id), isCurrent)),
  );

export const tokensOf = (store: Store, { id, generation }: Account): Promise<Token[]> =>
  store
    .select()
    .from(tokens)
    .where(and(eq(tokens.accountId, id), eq(tokens.generation, generation), ne(tokens.kind, "CODE"), isCurrent))
    .orderBy(desc(tokens.id));

/** Only while the token still has the secret that it was read with. */
export const updateToken = (
  store: Store,
  { id, secretHash }: Token,
  update: Partial<Token>,
): Promise<Token | undefined> =>
  first(
    store
      .update(tokens)
      .set(update)
      .where(and(eq(tokens.id, id), eq(tokens.secretHash, secretHash)))
      .returning(),
  );

export const deleteToken = (
  store: Store,
  { id, accountId }: Pick<Token, "id" | "accountId">,
): Promise<Token | undefined> =>
  first(
    store
      .delete(tokens)
      .where(and(eq(tokens.id, id), eq(tokens.accountId, accountId)))
      .returning(),
  );
