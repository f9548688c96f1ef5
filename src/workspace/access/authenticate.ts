import type { Context } from "../../context.ts";
import { RailyardError } from "../../lib/errors.ts";
import { names, userName } from "../../names.ts";
import { findAccountWithPolicies } from "../../store/accounts.ts";
import { findToken, type Token } from "../../store/tokens.ts";
import { recordTokenUse, tokenOfSecret } from "./agent-tokens.ts";
import { applyMcpSetting } from "./agents.ts";
import { type Caller, EVERYONE, memberOf } from "./caller.ts";
import { type Claims, readToken } from "./signed-tokens.ts";

export const bearerToken = (request: Request): string | undefined =>
  /^Bearer\s+(\S+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];

async function claimsOf(
  { store, platform }: Context,
  text: string,
  resource?: string,
): Promise<(Claims & { token?: Token }) | undefined> {
  if (text.startsWith("ry_")) {
    const token = await tokenOfSecret(store, text);
    return token?.kind === "API" ? { ...token, token } : undefined;
  }
  const claims = await readToken(platform.secret, text, resource);
  if (!claims?.grantId) return claims;
  const token = await findToken(store, claims.grantId);
  return token && { ...claims, token };
}

/**
 * Reads the account and its bindings anew, so that a revoked role, password or token takes effect at once. An agent's
 * token makes an agent of the caller on every route.
 */
export async function authenticate(context: Context, text: string | undefined, resource?: string): Promise<Caller> {
  const { store } = context;
  if (!text)
    throw new RailyardError("unauthenticated", "Send a token as `Authorization: Bearer`. AuthService/Login gives one.");
  const claims = await claimsOf(context, text, resource);
  const found = claims && (await findAccountWithPolicies(store, claims.accountId));
  if (!found || found.deleted || found.generation !== claims.generation)
    throw new RailyardError("unauthenticated", "The token is not valid, or has expired. Log in again.");
  const { policies, ...account } = found;
  const grants = policies.flatMap(({ resource, bindings }) =>
    bindings
      .filter(({ members }) => members.includes(memberOf(account)) || members.includes(EVERYONE))
      .map(({ role, condition }) => ({
        project: names.project.within(resource)?.project,
        role,
        condition: condition?.expression,
      })),
  );
  const { token } = claims;
  const agent =
    token && (await applyMcpSetting(store, { name: `${token.title} (token ${token.id})`, readOnly: token.readOnly }));
  if (token) await recordTokenUse(store, token);
  return { account, name: userName(account.email), grants, agent };
}
