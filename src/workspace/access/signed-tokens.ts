import { type JWTPayload, jwtVerify, SignJWT } from "jose";
import type { Account } from "../../store/accounts.ts";
import type { Token } from "../../store/tokens.ts";
import { deriveKeys } from "./keys.ts";

const AUDIENCE = "railyard.api";
// A machine signs in again by itself; a person should not have to within a working day.
const LIFETIME = { user: "12h", serviceAccount: "1h" };

export const ACCESS_TOKEN_SECONDS = 3600;

export interface Claims {
  accountId: number;
  generation: number;
  /** The OAuth grant that it comes from. */
  grantId?: number;
}

async function sign(secret: string, token: SignJWT): Promise<string> {
  const { signing } = await deriveKeys(secret);
  return token.setProtectedHeader({ alg: "HS256" }).setIssuedAt().sign(signing);
}

export const signJwt = (secret: string, payload: JWTPayload): Promise<string> => sign(secret, new SignJWT(payload));

/** Undefined unless this server signed it for one of these audiences, and it has not expired. */
export async function verifyJwt(secret: string, token: string, audience: string[]): Promise<JWTPayload | undefined> {
  const { signing } = await deriveKeys(secret);
  const verified = await jwtVerify(token, signing, { audience, algorithms: ["HS256"] }).catch(() => undefined);
  return verified?.payload;
}

/** The token that a login gives. */
export function issueToken(secret: string, { id, generation, kind }: Account): Promise<string> {
  const token = new SignJWT({ generation, sub: String(id), aud: AUDIENCE });
  return sign(secret, token.setExpirationTime(LIFETIME[kind]));
}

/** The token of an OAuth grant, which is only valid at `resource`. */
export function issueAccessToken(
  secret: string,
  { id, accountId, generation }: Token,
  resource: string,
): Promise<string> {
  const token = new SignJWT({ generation, grant: id, sub: String(accountId), aud: resource });
  return sign(secret, token.setExpirationTime(`${ACCESS_TOKEN_SECONDS}s`));
}

/** It accepts a login's token and, if `resource` is given, an OAuth token for that resource. */
export async function readToken(secret: string, token: string, resource?: string): Promise<Claims | undefined> {
  const payload = await verifyJwt(secret, token, [AUDIENCE, resource ?? AUDIENCE]);
  if (!payload?.sub) return undefined;
  const { sub, generation, grant } = payload;
  return { accountId: Number(sub), generation: Number(generation), grantId: grant ? Number(grant) : undefined };
}
