import { and, eq, sql } from "drizzle-orm";
import { dictionaries } from "./schema/catalogs.ts";
import { first, type Store } from "./store.ts";

/** The content is left out, as null, if the caller has it already: that is, if its digest is `knownDigest`. */
export const findDictionary = (
  store: Store,
  databaseId: number,
  format: number,
  knownDigest = "",
): Promise<{ digest: string; content: string | null } | undefined> =>
  first(
    store
      .select({
        digest: dictionaries.digest,
        content: sql<
          string | null
        >`CASE WHEN ${dictionaries.digest} <> ${knownDigest} THEN ${dictionaries.content} END`,
      })
      .from(dictionaries)
      .where(and(eq(dictionaries.databaseId, databaseId), eq(dictionaries.format, format))),
  );

export async function writeDictionary(store: Store, row: typeof dictionaries.$inferInsert): Promise<void> {
  const set = { format: row.format, digest: row.digest, content: sql`excluded.content` };
  await store.insert(dictionaries).values(row).onConflictDoUpdate({ target: dictionaries.databaseId, set });
}
