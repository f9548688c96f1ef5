import type { CryptoKey } from "jose";
import { fromBase64, randomBytes, toBase64, utf8 } from "../../lib/bytes.ts";
import { notReady } from "../../lib/errors.ts";

interface Keys {
  signing: CryptoKey;
  sealing: CryptoKey;
}

const derived = new Map<string, Keys>();

/** One key per purpose, so that neither use can weaken the other. */
export async function deriveKeys(secret: string): Promise<Keys> {
  const known = derived.get(secret);
  if (known) return known;
  const root = await crypto.subtle.importKey("raw", utf8(secret), "HKDF", false, ["deriveKey"]);
  const purpose = (info: string) => ({ name: "HKDF", hash: "SHA-256", salt: utf8("railyard"), info: utf8(info) });
  const hmac = { name: "HMAC", hash: "SHA-256", length: 256 };
  const aes = { name: "AES-GCM", length: 256 };
  const keys = {
    signing: await crypto.subtle.deriveKey(purpose("signing"), root, hmac, false, ["sign", "verify"]),
    sealing: await crypto.subtle.deriveKey(purpose("sealing"), root, aes, false, ["encrypt", "decrypt"]),
  };
  derived.set(secret, keys);
  return keys;
}

/** Encrypts a value and binds it to its `owner`, so that a copy in another owner's row cannot be decrypted. */
export async function seal(secret: string, owner: string, value: string): Promise<string> {
  const cipher = { name: "AES-GCM", iv: randomBytes(12), additionalData: utf8(owner) };
  const sealed = await crypto.subtle.encrypt(cipher, (await deriveKeys(secret)).sealing, utf8(value));
  return ["v1", toBase64(cipher.iv), toBase64(new Uint8Array(sealed))].join(".");
}

export async function unseal(secret: string, owner: string, sealed: string): Promise<string> {
  const [, iv = "", body = ""] = sealed.split(".");
  try {
    const cipher = { name: "AES-GCM", iv: fromBase64(iv), additionalData: utf8(owner) };
    const plain = await crypto.subtle.decrypt(cipher, (await deriveKeys(secret)).sealing, fromBase64(body));
    return new TextDecoder().decode(plain);
  } catch {
    throw notReady(
      `The password of ${owner} was stored under another RAILYARD_SECRET. Restore that secret, or enter the password again.`,
    );
  }
}
