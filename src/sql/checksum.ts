import { createHash } from "node:crypto";
import { KB } from "../lib/limits.ts";
import { piecesOf } from "../lib/text.ts";
import { normalizeLineEnds, withoutByteOrderMark } from "./decode.ts";

/** SHA-256 of the texts with LF line ends. It goes piece by piece, as there is no room for a copy of the largest file. */
export function hashOfLines(texts: Iterable<string>): string {
  const hash = createHash("sha256");
  for (const text of texts) {
    for (const piece of piecesOf(text, 256 * KB)) hash.update(normalizeLineEnds(piece));
  }
  return hash.digest("hex");
}

/** Ignores a file's encoding, byte-order mark and line ends. Ledgers store the result, so this must never change. */
export function checksum(content: string): string {
  const text = withoutByteOrderMark(content);
  let end = text.length;
  while (text[end - 1] === "\n" || text[end - 1] === "\r") end--;
  return hashOfLines([text.slice(0, end)]);
}
