const encoder = new TextEncoder();

export const utf8 = (text: string): Uint8Array<ArrayBuffer> => encoder.encode(text) as Uint8Array<ArrayBuffer>;

export const randomBytes = (length: number): Uint8Array<ArrayBuffer> => crypto.getRandomValues(new Uint8Array(length));

export const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

export async function sha256(content: string | Uint8Array): Promise<string> {
  const bytes = typeof content === "string" ? utf8(content) : (content as Uint8Array<ArrayBuffer>);
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
}

// Base64 is converted in pieces, to avoid a copy of a whole file. A multiple of 3 and of 4 needs no padding between them.
const PIECE_LENGTH = 12 * 1024;

export function toBase64(bytes: Uint8Array & { toBase64?(): string }): string {
  if (bytes.toBase64) return bytes.toBase64();
  const pieces: string[] = [];
  for (let at = 0; at < bytes.length; at += PIECE_LENGTH) {
    const piece = bytes.subarray(at, at + PIECE_LENGTH) as unknown as number[];
    pieces.push(btoa(String.fromCharCode.apply(null, piece)));
  }
  return pieces.join("");
}

/** Takes either alphabet, padded or not, as protojson does. Throws on anything else. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const plain = /[-_\s]/.test(text) ? text.replace(/\s/g, "").replaceAll("-", "+").replaceAll("_", "/") : text;
  const bytes = new Uint8Array(Math.ceil((plain.length * 3) / 4));
  let length = 0;
  for (let at = 0; at < plain.length; at += PIECE_LENGTH) {
    const piece = atob(plain.slice(at, at + PIECE_LENGTH));
    for (let index = 0; index < piece.length; index++) bytes[length++] = piece.charCodeAt(index);
  }
  return bytes.subarray(0, length);
}
