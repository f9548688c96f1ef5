import { Gunzip, Gzip } from "fflate";
import { fromBase64, toBase64, utf8 } from "../../lib/bytes.ts";
import { chunked } from "../../lib/collections.ts";
import { KB } from "../../lib/limits.ts";
import type { Catalog, DatabaseObject } from "./model.ts";

/** Raise it with any change to the model, and cached catalogs are read anew. */
export const CATALOG_FORMAT = 1;

/** Lines of JSON, gzipped a few at a time: a large catalog's text is several times its size as objects. */
export async function packCatalog({ database, objects }: Catalog): Promise<string> {
  const chunks: Uint8Array[] = [];
  const gzip = new Gzip({ level: 1, mtime: 0 }, (chunk) => chunks.push(chunk));
  for (const some of chunked([...objects.values()], 1000)) gzip.push(utf8(`${JSON.stringify(some)}\n`));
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
  for (let at = 0; at < bytes.length; at += 32 * KB)
    gunzip.push(bytes.subarray(at, at + 32 * KB), at + 32 * KB >= bytes.length);
  return { database: JSON.parse(rest), objects };
}
