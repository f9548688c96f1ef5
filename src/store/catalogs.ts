import { and, eq, sql } from "drizzle-orm";
import { catalogs } from "./schema/catalogs.ts";
import { first, type Store } from "./store.ts";

export async function findCatalog(store: Store, databaseId: number, format: number): Promise<string | undefined> {
  return (
    await first(
      store
        .select()
        .from(catalogs)
        .where(and(eq(catalogs.databaseId, databaseId), eq(catalogs.format, format))),
    )
  )?.content;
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

export async function deleteCatalog(store: Store, databaseId: number): Promise<void> {
  await store.delete(catalogs).where(eq(catalogs.databaseId, databaseId));
}
