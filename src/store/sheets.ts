import { and, eq, type SQL, sql } from "drizzle-orm";
import { chunked } from "../lib/collections.ts";
import { MB } from "../limits.ts";
import { sheets } from "./schema/releases.ts";
import { first, isAnyOf, type Store } from "./store.ts";

export type Sheet = Omit<typeof sheets.$inferSelect, "createdAt">;
export type SheetSummary = Pick<Sheet, "sha256" | "checksum" | "size">;

const withHashes = (projectId: string, hashes: string[]): SQL | undefined =>
  and(eq(sheets.projectId, projectId), isAnyOf(sheets.sha256, hashes));

export async function insertSheets(store: Store, added: Sheet[]): Promise<void> {
  // In one order, so that two uploads of the same files cannot deadlock.
  const ordered = added.toSorted((a, b) => (a.sha256 < b.sha256 ? -1 : 1));
  for (const chunk of chunked(ordered, 2 * MB, (sheet) => sheet.size + 1000)) {
    await store.insert(sheets).values(chunk).onConflictDoNothing();
  }
}

export async function summarizeSheets(
  store: Store,
  projectId: string,
  hashes: string[],
): Promise<Map<string, SheetSummary>> {
  if (hashes.length === 0) return new Map();
  const { sha256, checksum, size } = sheets;
  const rows = await store.select({ sha256, checksum, size }).from(sheets).where(withHashes(projectId, hashes));
  return new Map(rows.map((row) => [row.sha256, row]));
}

export async function readSheets(store: Store, projectId: string, hashes: string[]): Promise<Map<string, string>> {
  if (hashes.length === 0) return new Map();
  const { sha256, content } = sheets;
  const rows = await store.select({ sha256, content }).from(sheets).where(withHashes(projectId, hashes));
  return new Map(rows.map((row) => [row.sha256, row.content]));
}

/** One sheet, with at most `characters` of its content. */
export function findSheet(
  store: Store,
  { project, sheet }: { project: string; sheet: string },
  characters: number,
): Promise<Pick<Sheet, "content" | "encoding" | "size"> | undefined> {
  const content = sql<string>`left(${sheets.content}, ${characters})`;
  const { encoding, size } = sheets;
  return first(
    store
      .select({ content, encoding, size })
      .from(sheets)
      .where(withHashes(project, [sheet])),
  );
}
