import { Zip, ZipPassThrough } from "fflate";
import { utf8 } from "../../../lib/bytes.ts";
import type { ExportedFile } from "./layout.ts";

// Fixed, so that the same schema gives the same bytes. A ZIP holds local time, so it is built from local parts.
const MODIFIED = new Date(2000, 0, 1);

/** The files are stored, not deflated: most are a few hundred bytes, and setting a compressor up costs more than it saves. */
export function toZip(files: Iterable<ExportedFile>): Uint8Array {
  const chunks: Uint8Array[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    chunks.push(chunk);
  });
  for (const { path, content } of files) {
    const entry = new ZipPassThrough(path);
    entry.mtime = MODIFIED;
    zip.add(entry);
    entry.push(utf8(content), true);
  }
  zip.end();
  const bytes = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}
