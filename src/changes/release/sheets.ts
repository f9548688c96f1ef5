import { sha256 } from "../../lib/bytes.ts";
import { found, invalid } from "../../lib/errors.ts";
import { LIMITS, MB } from "../../lib/limits.ts";
import { names, projectName } from "../../names.ts";
import { checksum } from "../../sql/checksum.ts";
import { decode, encode } from "../../sql/decode.ts";
import { findSheet, type Sheet } from "../../store/sheets.ts";
import type { Store } from "../../store/store.ts";

const PREVIEW_BYTES = 2 * MB;

/** Errors start with `path`. */
export async function toSheet(projectId: string, path: string, bytes: Uint8Array): Promise<Sheet> {
  const { text, encoding } = decode(path, bytes);
  return {
    projectId,
    sha256: await sha256(bytes),
    checksum: checksum(text),
    encoding,
    size: bytes.length,
    content: text,
  };
}

export const sheetName = (project: string, sheet: string): string => names.sheet.format({ project, sheet });

/** The hash in a sheet's name. Knowing a hash must not be enough to use another project's sheet. */
export function hashOfSheet(projectId: string, name: string): string {
  const { project, sheet } = names.sheet.parse(name);
  if (project !== projectId) throw invalid(`${name} is not in ${projectName(projectId)}. Create the sheet there.`);
  return sheet;
}

export const preview = (bytes: Uint8Array): Uint8Array => bytes.subarray(0, PREVIEW_BYTES);

export async function readSheet(
  store: Store,
  name: string,
  { whole }: { whole: boolean },
): Promise<{ content: Uint8Array; size: number }> {
  const sheet = found(await findSheet(store, names.sheet.parse(name), whole ? LIMITS.fileBytes : PREVIEW_BYTES), name);
  const bytes = encode({ text: sheet.content, encoding: sheet.encoding });
  return { content: whole ? bytes : preview(bytes), size: sheet.size };
}
