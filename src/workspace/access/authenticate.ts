import type { Context } from "../../context.ts";
import { RailyardError } from "../../lib/errors.ts";
import { names, userName } from "../../names.ts";
import { findAccountWithPolicies, type Policy } from "../../store/accounts.ts";
import { findToken, type Token } from "../../store/tokens.ts";
import { recordTokenUse, tokenOfSecret } from "./agent-tokens.ts";
import { applyMcpSetting } from "./agents.ts";
import { type Caller, EVERYONE, type Grant, memberOf } from "./caller.ts";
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
  const caller = { account, name: userName(account.email), grants: grantsOf(memberOf(account), policies) };
  const { token } = claims;
  if (!token) return caller;
  const agent = await applyMcpSetting(store, { name: `${token.title} (token ${token.id})`, readOnly: token.readOnly });
  await recordTokenUse(store, token);
  return { ...caller, agent };
}

function grantsOf(member: string, policies: Policy[]): Grant[] {
  const grants: Grant[] = [];
  for (const { resource, bindings } of policies) {
    const project = names.project.within(resource)?.project;
    for (const { role, members, condition } of bindings) {
      if (members.includes(member) || members.includes(EVERYONE)) {
        grants.push({ project, role, condition: condition?.expression });
      }
    }
  }
  return grants;
}
