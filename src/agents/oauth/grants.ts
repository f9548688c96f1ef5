import { base64url } from "jose";
import type { Context } from "../../context.ts";
import { utf8 } from "../../lib/bytes.ts";
import { type Account, findAccountWithPolicies } from "../../store/accounts.ts";
import type { Store } from "../../store/store.ts";
import { deleteToken, type Token, updateToken } from "../../store/tokens.ts";
import { createToken, newSecret, tokenOfSecret } from "../../workspace/access/agent-tokens.ts";
import { ACCESS_TOKEN_SECONDS, issueAccessToken, readToken } from "../../workspace/access/signed-tokens.ts";
import { SCOPES } from "./discovery.ts";
import { OAuthError } from "./error.ts";

export type OAuthParameters = Record<string, string | undefined>;

const CODE_LIFETIME_MS = 10 * 60_000;
const REFRESH_TOKEN_LIFETIME_MS = 30 * 24 * 3_600_000;

export const issueCode = (
  store: Store,
  account: Account,
  grant: Pick<Token, "title" | "readOnly" | "oauth">,
): ReturnType<typeof createToken> =>
  createToken(store, account, { ...grant, kind: "CODE", lifetimeMs: CODE_LIFETIME_MS });

export function requireResource({ resource }: OAuthParameters, own: string): void {
  if (resource && resource.replace(/\/$/, "") !== own)
    throw new OAuthError("invalid_target", `The only resource here is ${own}.`);
}

async function passesPkce(
  { oauth }: Token,
  { code_verifier: verifier = "", redirect_uri: uri }: OAuthParameters,
): Promise<boolean> {
  const challenge = base64url.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", utf8(verifier))));
  return (
    /^[\w.~-]{43,128}$/.test(verifier) &&
    challenge === oauth?.challenge &&
    (uri ?? oauth.redirectUri) === oauth.redirectUri
  );
}

/**
 * Trades a code or a refresh token for new tokens. Each works once. A second use means that it was stolen, and ends
 * the grant.
 */
export async function exchange(
  { store, platform }: Context,
  given: OAuthParameters,
  resource: string,
): Promise<object> {
  const isCode = given.grant_type === "authorization_code";
  if (!isCode && given.grant_type !== "refresh_token")
    throw new OAuthError("unsupported_grant_type", "Use authorization_code or refresh_token.");
  requireResource(given, resource);
  const refusal = new OAuthError(
    "invalid_grant",
    "This has expired, has been used or revoked, or is another client's. Sign in again.",
  );
  const grant = await tokenOfSecret(store, (isCode ? given.code : given.refresh_token) ?? "");
  if (!grant?.oauth) throw refusal;

  const account = await findAccountWithPolicies(store, grant.accountId);
  const isValid =
    !grant.isSpent &&
    account?.generation === grant.generation &&
    grant.oauth.clientId === given.client_id &&
    (isCode ? grant.kind === "CODE" && (await passesPkce(grant, given)) : grant.kind === "OAUTH");
  const { secretHash, of } = await newSecret();
  const renewed =
    isValid &&
    (await updateToken(store, grant, {
      kind: "OAUTH",
      secretHash,
      spentHash: grant.secretHash,
      expiresAt: new Date(Date.now() + REFRESH_TOKEN_LIFETIME_MS),
    }));
  if (!renewed) {
    await deleteToken(store, grant);
    throw refusal;
  }
  return {
    token_type: "Bearer",
    access_token: await issueAccessToken(platform.secret, renewed, resource),
    expires_in: ACCESS_TOKEN_SECONDS,
    refresh_token: of(renewed),
    scope: renewed.readOnly ? SCOPES.readOnly : SCOPES.readWrite,
  };
}

/** RFC 7009: either of a grant's tokens ends it, and an unknown one is no error. */
export async function revoke({ store, platform }: Context, token: string, resource: string): Promise<void> {
  const claims = await readToken(platform.secret, token, resource);
  const grant = claims?.grantId
    ? { id: claims.grantId, accountId: claims.accountId }
    : await tokenOfSecret(store, token);
  if (grant) await deleteToken(store, grant);
}
