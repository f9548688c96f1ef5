import { Gunzip, Gzip } from "fflate";
import { fromBase64, toBase64, utf8 } from "../../lib/bytes.ts";
import { chunked } from "../../lib/collections.ts";
import { KB } from "../../lib/limits.ts";
import type { DatabaseObject } from "./kinds/registry.ts";
import type { Catalog } from "./model.ts";

/** Raise this whenever a kind or a field is added or changed, so that cached catalogs are read anew. */
export const CATALOG_FORMAT = 1;

const SLICE_BYTES = 32 * KB;

/** Lines of JSON, gzipped a few at a time: a large catalog's text is several times its size as objects. */
export async function packCatalog({ database, objects }: Catalog): Promise<string> {
  const chunks: Uint8Array[] = [];
  const gzip = new Gzip({ level: 1, mtime: 0 }, (chunk) => chunks.push(chunk));
  for (const batch of chunked([...objects.values()], 1000)) gzip.push(utf8(`${JSON.stringify(batch)}\n`));
  gzip.push(utf8(JSON.stringify(database)), true);
  return toBase64(new Uint8Array(await new Blob(chunks as Uint8Array<ArrayBuffer>[]).arrayBuffer()));
}

export function unpackCatalog(packed: string): Catalog {
  const objects = new Map<string, DatabaseObject>();
  const decoder = new TextDecoder();
  let rest = "";
  const gunzip = new Gunzip((chunk) => {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines)
      for (const object of JSON.parse(line) as DatabaseObject[]) objects.set(object.key, object);
  });
  const bytes = fromBase64(packed);
  for (let at = 0; at < bytes.length; at += SLICE_BYTES)
    gunzip.push(bytes.subarray(at, at + SLICE_BYTES), at + SLICE_BYTES >= bytes.length);
  return { database: JSON.parse(rest), objects };
}
