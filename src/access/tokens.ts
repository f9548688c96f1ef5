import { jwtVerify, SignJWT } from "jose";
import type { Account } from "../store/accounts.ts";
import { keysFrom } from "./keys.ts";

const AUDIENCE = "railyard.api";
// A machine signs in again by itself; a person should not have to within a working day.
const LIFETIME = { user: "12h", serviceAccount: "1h" };

export interface Claims {
  accountId: number;
  generation: number;
}

export async function issueToken(secret: string, account: Account): Promise<string> {
  return new SignJWT({ generation: account.generation })
    .setProtectedHeader({ alg: "HS256" })
    .setSubject(String(account.id))
    .setAudience(AUDIENCE)
    .setIssuedAt()
    .setExpirationTime(LIFETIME[account.kind])
    .sign((await keysFrom(secret)).signing);
}

export async function readToken(secret: string, token: string): Promise<Claims | undefined> {
  const { signing } = await keysFrom(secret);
  const verified = await jwtVerify(token, signing, { audience: AUDIENCE, algorithms: ["HS256"] }).catch(
    () => undefined,
  );
  return verified && { accountId: Number(verified.payload.sub), generation: Number(verified.payload.generation) };
}
