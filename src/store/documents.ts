import { eq } from "drizzle-orm";
import { documents } from "./schema/documents.ts";
import { isAnyOf, lockKey, type Store } from "./store.ts";

/** A document's name, with the type of its value. */
export type DocumentName<Value> = string & { value?: Value };

/** Reads several documents from one snapshot, and returns a function that gives each by its name. */
export async function readDocuments(
  store: Store,
  names: string[],
): Promise<<Value>(name: DocumentName<Value>) => Value | undefined> {
  const rows = await store.select().from(documents).where(isAnyOf(documents.name, names));
  return <Value>(name: DocumentName<Value>) => rows.find((row) => row.name === name)?.value as Value | undefined;
}

export const readDocument = async <Value>(store: Store, name: DocumentName<Value>): Promise<Value | undefined> =>
  (await readDocuments(store, [name]))(name);

/** Edits a document under a lock. If `edit` returns undefined, the document is deleted. */
export function editDocument<Value, Edited extends Value | undefined>(
  store: Store,
  name: DocumentName<Value>,
  edit: (current: Value | undefined) => Edited,
): Promise<Edited> {
  return store.transaction(async (transaction) => {
    await lockKey(transaction, "document", name);
    const value = edit(await readDocument(transaction, name));
    if (value === undefined) {
      await transaction.delete(documents).where(eq(documents.name, name));
    } else {
      await transaction
        .insert(documents)
        .values({ name, value })
        .onConflictDoUpdate({ target: documents.name, set: { value } });
    }
    return value;
  });
}
