import { sha256 } from "../../lib/bytes.ts";
import { firstDuplicate } from "../../lib/collections.ts";
import { invalid } from "../../lib/errors.ts";
import { checkNotEmpty } from "../../sql/decode.ts";
import type { ReleaseFile, ReleaseType } from "../../store/schema/releases.ts";
import { insertSheets, type Sheet, summarizeSheets } from "../../store/sheets.ts";
import type { Store } from "../../store/store.ts";
import { canonicalVersion, inVersionOrder } from "../layouts/version.ts";
import { hashOfSheet, toSheet } from "./sheets.ts";

export interface FileInput {
  path: string;
  version: string;
  statement?: Uint8Array;
  sheet?: string;
}

/** Checks a release's files, stores those that come inline as sheets, and returns them all in order. */
export async function storeFiles(
  store: Store,
  projectId: string,
  inputs: FileInput[],
  type: ReleaseType = "VERSIONED",
): Promise<ReleaseFile[]> {
  const duplicate = firstDuplicate(inputs.map(({ path }) => path));
  if (duplicate !== undefined) throw invalid(`${duplicate}: this path is given twice. Give each file once.`);

  const inline: Sheet[] = [];
  const wanted: { path: string; version: string; hash: string }[] = [];
  const ordered = type === "VERSIONED" ? inVersionOrder(inputs) : inputs.toSorted((a, b) => (a.path < b.path ? -1 : 1));
  for (const { path, version, statement, sheet } of ordered) {
    if (sheet && !statement?.length) {
      wanted.push({ path, version, hash: hashOfSheet(projectId, sheet) });
    } else if (!sheet && (statement || type === "DECLARATIVE")) {
      const made = await toSheet(projectId, path, statement ?? new Uint8Array());
      inline.push(made);
      wanted.push({ path, version, hash: made.sha256 });
    } else {
      throw invalid(`${path}: give either its statement or the name of its sheet.`);
    }
  }

  const sent = new Map(inline.map((sheet) => [sheet.sha256, sheet]));
  const referenced = wanted.map(({ hash }) => hash).filter((hash) => !sent.has(hash));
  const stored = await summarizeSheets(store, projectId, referenced);
  const files = wanted.map(({ path, version, hash }) => {
    const sheet = sent.get(hash) ?? stored.get(hash);
    if (!sheet) throw invalid(`${path}: its sheet does not exist. Create it with SheetService/CreateSheet.`);
    if (type === "VERSIONED") checkNotEmpty(path, sheet.size);
    return { path, version, sha256: hash, checksum: sheet.checksum, size: sheet.size };
  });
  await insertSheets(store, [...sent.values()]);
  return files;
}

/** Two releases have the same digest if they have the same versions and contents, whatever their paths. */
export const digestOf = (files: ReleaseFile[]): Promise<string> =>
  sha256(files.map((file) => `${canonicalVersion(file.version)} ${file.checksum}\n`).join(""));
