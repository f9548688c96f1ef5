import { and, eq, sql } from "drizzle-orm";
import { catalogs, dictionaries } from "./schema/catalogs.ts";
import { first, type Store } from "./store.ts";

export async function findCatalog(store: Store, databaseId: number, format: number): Promise<string | undefined> {
  const isWanted = and(eq(catalogs.databaseId, databaseId), eq(catalogs.format, format));
  const row = await first(store.select().from(catalogs).where(isWanted));
  return row?.content;
}

export async function writeCatalog(store: Store, databaseId: number, format: number, content: string): Promise<void> {
  await store
    .insert(catalogs)
    .values({ databaseId, format, content })
    .onConflictDoUpdate({
      target: catalogs.databaseId,
      set: { format, content: sql`excluded.content`, createdAt: sql`now()` },
    });
}

export async function deleteCatalogAndDictionary(store: Store, databaseId: number): Promise<void> {
  const dictionary = store
    .$with("dictionary")
    .as(
      store
        .delete(dictionaries)
        .where(eq(dictionaries.databaseId, databaseId))
        .returning({ id: dictionaries.databaseId }),
    );
  await store.with(dictionary).delete(catalogs).where(eq(catalogs.databaseId, databaseId));
}
