import { utf8 } from "../lib/bytes.ts";
import { invalid } from "../lib/errors.ts";
import { LIMITS, MB } from "../lib/limits.ts";
import { lineAt } from "./position.ts";

export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

export interface Decoded {
  /** Keeps the byte-order mark, so that `encode` gives the same bytes back. */
  text: string;
  encoding: Encoding;
}

export function checkFileSize(path: string, bytes: number): void {
  if (bytes <= LIMITS.fileBytes) return;
  throw invalid(
    `${path}: the file has ${bytes.toLocaleString("en-US")} bytes, over the limit of ${LIMITS.fileBytes / MB} MB. Split it into several files.`,
  );
}

/** An empty file is most often one that was never saved, and once it is applied its version is spent. */
export function checkNotEmpty(path: string, size: number): void {
  if (size === 0) throw invalid(`${path}: the file is empty. Write its SQL, or a comment that says why it has none.`);
}

/** Reads UTF-8 or UTF-16. Any other code page would be a guess, and a wrong guess stores wrong data. */
export function decode(path: string, bytes: Uint8Array): Decoded {
  checkFileSize(path, bytes.length);
  const encoding = detectEncoding(bytes);
  const refuse = (before: string, what: string): Error =>
    invalid(`${path}:${lineAt(before, before.length)}: ${what} Save the file with the encoding UTF-8.`);

  const text = tryDecode(bytes, encoding, { whole: true });
  if (text === undefined) {
    throw refuse(validPrefix(bytes, encoding), `this line has bytes that are not valid ${encoding.toUpperCase()}.`);
  }
  const nul = text.indexOf("\0");
  if (nul >= 0) throw refuse(text.slice(0, nul), "this line has a NUL character, which SQL cannot hold.");
  return { text, encoding };
}

export function encode({ text, encoding }: Decoded): Uint8Array {
  if (encoding === "utf-8") return utf8(text);
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let at = 0; at < text.length; at++) view.setUint16(at * 2, text.charCodeAt(at), encoding === "utf-16le");
  return new Uint8Array(view.buffer);
}

export const withoutByteOrderMark = (text: string): string => (text.startsWith("\uFEFF") ? text.slice(1) : text);

export const normalizeLineEnds = (text: string): string => text.replace(/\r\n?/g, "\n");

function detectEncoding([first, second]: Uint8Array): Encoding {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // SQL starts with an ASCII character, which in UTF-16 has one zero byte.
  if (first && second === 0) return "utf-16le";
  if (first === 0 && second) return "utf-16be";
  return "utf-8";
}

function tryDecode(bytes: Uint8Array, encoding: Encoding, { whole }: { whole: boolean }): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes, { stream: !whole });
  } catch {
    return undefined;
  }
}

/** The text before the first invalid byte. The decoder does not say where that is, so it takes a binary search. */
function validPrefix(bytes: Uint8Array, encoding: Encoding): string {
  let validLength = 0;
  let invalidLength = bytes.length + 1;
  let text = "";
  while (invalidLength - validLength > 1) {
    const middle = (validLength + invalidLength) >> 1;
    const decoded = tryDecode(bytes.subarray(0, middle), encoding, { whole: false });
    if (decoded === undefined) {
      invalidLength = middle;
    } else {
      validLength = middle;
      text = decoded;
    }
  }
  return text;
}
