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

const sign = async (secret: string, token: SignJWT): Promise<string> =>
  token
    .setProtectedHeader({ alg: "HS256" })
    .setIssuedAt()
    .sign((await deriveKeys(secret)).signing);

/** Undefined unless this server signed it for one of these audiences, and it has not expired. */
export const verifyJwt = async (secret: string, token: string, audience: string[]): Promise<JWTPayload | undefined> =>
  (
    await jwtVerify(token, (await deriveKeys(secret)).signing, { audience, algorithms: ["HS256"] }).catch(
      () => undefined,
    )
  )?.payload;

export const signJwt = (secret: string, payload: JWTPayload): Promise<string> => sign(secret, new SignJWT(payload));

export const issueToken = (secret: string, { id, generation, kind }: Account): Promise<string> =>
  sign(secret, new SignJWT({ generation, sub: String(id), aud: AUDIENCE }).setExpirationTime(LIFETIME[kind]));

/** It is good at `resource` alone. */
export const issueAccessToken = (
  secret: string,
  { id, accountId, generation }: Token,
  resource: string,
): Promise<string> =>
  sign(
    secret,
    new SignJWT({ generation, grant: id, sub: String(accountId), aud: resource }).setExpirationTime(
      `${ACCESS_TOKEN_SECONDS}s`,
    ),
  );

/** With a `resource`, also a token that was issued for that. */
export async function readToken(secret: string, token: string, resource?: string): Promise<Claims | undefined> {
  const { sub, generation, grant } = (await verifyJwt(secret, token, [AUDIENCE, resource ?? AUDIENCE])) ?? {};
  return sub
    ? { accountId: Number(sub), generation: Number(generation), grantId: grant ? Number(grant) : undefined }
    : undefined;
}
