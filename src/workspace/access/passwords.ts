import { fromBase64, randomBytes, toBase64, toHex, utf8 } from "../../lib/bytes.ts";
import { invalid } from "../../lib/errors.ts";

// The most that Workers allow.
const PASSWORD_ITERATIONS = 100_000;
const MIN_PASSWORD_LENGTH = 8;

async function hashWith(password: string, salt: Uint8Array<ArrayBuffer>, iterations: number): Promise<string> {
  const key = await crypto.subtle.importKey("raw", utf8(`:${password.normalize("NFKC")}`), "PBKDF2", false, [
    "deriveBits",
  ]);
  const bits = await crypto.subtle.deriveBits({ name: "PBKDF2", hash: "SHA-256", salt, iterations }, key, 256);
  return ["pbkdf2-sha256", iterations, toBase64(salt), toBase64(new Uint8Array(bits))].join("$");
}

export function hashPassword(password: string): Promise<string> {
  if (password.length < MIN_PASSWORD_LENGTH) {
    throw invalid(`The password is too short. Use at least ${MIN_PASSWORD_LENGTH} characters.`);
  }
  return hashWith(password, randomBytes(16), PASSWORD_ITERATIONS);
}

/** A key is 256 random bits, which no stretching could make harder to guess. */
export async function newServiceKey(): Promise<{ key: string; hash: string }> {
  const key = `bbs_${toHex(randomBytes(32))}`;
  return { key, hash: await hashWith(key, randomBytes(16), 1) };
}

/** With no stored hash it takes as long as with one, so the time does not tell who has an account. */
export async function verifyPassword(password: string, stored: string | undefined): Promise<boolean> {
  const [, iterations = PASSWORD_ITERATIONS, salt = "AAAA"] = stored?.split("$") ?? [];
  const actual = await hashWith(password, fromBase64(salt), Number(iterations));
  return equalsInConstantTime(actual, stored ?? "");
}

function equalsInConstantTime(actual: string, expected: string): boolean {
  let difference = actual.length ^ expected.length;
  for (let at = 0; at < actual.length; at++) difference |= actual.charCodeAt(at) ^ expected.charCodeAt(at);
  return difference === 0;
}
