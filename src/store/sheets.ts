import { Buffer } from "node:buffer";
import { and, eq, type SQL, sql } from "drizzle-orm";
import { chunked, present } from "../lib/collections.ts";
import { MB } from "../lib/limits.ts";
import { piecesOf } from "../lib/text.ts";
import { sheets } from "./schema/releases.ts";
import { first, isAnyOf, type Store } from "./store.ts";

export type Sheet = Omit<typeof sheets.$inferSelect, "createdAt">;
export type SheetSummary = Pick<Sheet, "sha256" | "checksum" | "size">;

const withHashes = (projectId: string, hashes: string[]): SQL | undefined =>
  and(eq(sheets.projectId, projectId), isAnyOf(sheets.sha256, hashes));

/** The drivers make several copies of what they send or read, so a large sheet travels in pieces. */
const PIECE_LENGTH = 1 * MB;
const MAX_WHOLE_BYTES = 2 * PIECE_LENGTH;
/** About what a row takes beside its content. */
const ROW_BYTES = 1000;

export async function insertSheets(store: Store, added: Sheet[]): Promise<void> {
  // In one order, so that two uploads of the same files cannot deadlock.
  const ordered = added.toSorted((a, b) => (a.sha256 < b.sha256 ? -1 : 1));
  for (const chunk of chunked(ordered, MAX_WHOLE_BYTES, (sheet) => sheet.size + ROW_BYTES)) {
    // A large sheet is always alone in its chunk.
    const large = chunk.find(({ size }) => size > MAX_WHOLE_BYTES);
    if (large) await insertInPieces(store, large);
    else await store.insert(sheets).values(chunk).onConflictDoNothing();
  }
}

function insertInPieces(store: Store, { content, ...sheet }: Sheet): Promise<void> {
  return store.transaction(async (transaction) => {
    if ((await summarizeSheets(transaction, sheet.projectId, [sheet.sha256])).size > 0) return;
    await transaction.execute(sql`CREATE TEMPORARY TABLE pieces (number serial, piece text) ON COMMIT DROP`);
    for (const piece of piecesOf(content, PIECE_LENGTH))
      await transaction.execute(sql`INSERT INTO pg_temp.pieces (piece) VALUES (${piece})`);
    const whole = sql`(SELECT string_agg(piece, '' ORDER BY number) FROM pg_temp.pieces)`;
    await transaction
      .insert(sheets)
      .values({ ...sheet, content: whole })
      .onConflictDoNothing();
  });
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
  const length = sql<number>`octet_length(${sheets.content})`;
  const content = sql<string | null>`CASE WHEN ${length} <= ${MAX_WHOLE_BYTES} THEN ${sheets.content} END`;
  const rows = await store
    .select({ sha256: sheets.sha256, content, length })
    .from(sheets)
    .where(withHashes(projectId, hashes));
  const contents = new Map<string, string>();
  for (const row of rows) {
    const whole = row.content ?? (await readInPieces(store, withHashes(projectId, [row.sha256]), row.length));
    contents.set(row.sha256, whole);
  }
  return contents;
}

async function readInPieces(store: Store, where: SQL | undefined, length: number): Promise<string> {
  const bytes = Buffer.alloc(length);
  let filled = 0;
  for (let from = 1; filled < length; from += PIECE_LENGTH) {
    const piece = sql<string>`nullif(substr(${sheets.content}, ${from}, ${PIECE_LENGTH}), '')`;
    const row = await first(store.select({ piece }).from(sheets).where(where));
    filled += bytes.write(present(row?.piece), filled);
  }
  return bytes.toString();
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
