import { randomBytes, sha256, toHex } from "../../lib/bytes.ts";
import { found, RailyardError } from "../../lib/errors.ts";
import type { Account } from "../../store/accounts.ts";
import type { Store } from "../../store/store.ts";
import { deleteToken, findToken, insertToken, type Token, tokensOf, updateToken } from "../../store/tokens.ts";

/** `ry_{token ID}_{random}`. The prefix lets secret scanners recognise it. */
const SECRET = /^ry_([1-9]\d{0,14})_([0-9a-f]{64})$/;
const MAX_TOKENS = 100;
const RECORD_USE_EVERY_MS = 10 * 60_000;

export async function newSecret(): Promise<{ secretHash: string; of(token: Pick<Token, "id">): string }> {
  const random = toHex(randomBytes(32));
  return { secretHash: await sha256(random), of: ({ id }) => `ry_${id}_${random}` };
}

export async function createToken(
  store: Store,
  account: Account,
  {
    lifetimeMs,
    ...fields
  }: Pick<Token, "kind" | "title" | "readOnly"> & { lifetimeMs: number; oauth?: Token["oauth"] },
): Promise<{ token: Token; secret: string }> {
  if ((await tokensOf(store, account)).length >= MAX_TOKENS)
    throw new RailyardError(
      "resource_exhausted",
      `An account may have ${MAX_TOKENS} tokens. Revoke some with railyard token revoke.`,
    );
  const { secretHash, of } = await newSecret();
  const expiresAt = new Date(Date.now() + lifetimeMs);
  const token = await insertToken(store, {
    ...fields,
    accountId: account.id,
    generation: account.generation,
    secretHash,
    expiresAt,
  });
  return { token, secret: of(token) };
}

/** The token whose secret this is, or was until it was replaced. */
export async function tokenOfSecret(store: Store, secret: string): Promise<(Token & { isSpent: boolean }) | undefined> {
  const [, id, random = ""] = SECRET.exec(secret) ?? [];
  if (!id) return undefined;
  const token = await findToken(store, Number(id));
  const hash = await sha256(random);
  if (!token || (hash !== token.secretHash && hash !== token.spentHash)) return undefined;
  return { ...token, isSpent: hash === token.spentHash };
}

export async function recordTokenUse(store: Store, token: Token): Promise<void> {
  if (Date.now() - Number(token.usedAt) > RECORD_USE_EVERY_MS) await updateToken(store, token, { usedAt: new Date() });
}

export async function revokeToken(store: Store, account: Account, id: number, name: string): Promise<void> {
  found(await deleteToken(store, { id, accountId: account.id }), name);
}
