import { gunzipSync, gzipSync, strFromU8 } from "fflate";
import { LRUCache } from "lru-cache";
import type { Context, Platform } from "../../context.ts";
import { fromBase64, sha256, toBase64, utf8 } from "../../lib/bytes.ts";
import { notReady } from "../../lib/errors.ts";
import { MB } from "../../lib/limits.ts";
import { databaseName } from "../../names.ts";
import {
  type Definition,
  type Dictionary,
  type RelationEntry,
  type SessionFacts,
  toDictionary,
} from "../../postgres/catalog/dictionary/dictionary.ts";
import { readDefinitions, readSessionFacts } from "../../postgres/catalog/dictionary/read.ts";
import { type Connection, isServerError } from "../../postgres/connection.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import { findDictionary, writeDictionary } from "../../store/dictionaries.ts";
import { editDocument } from "../../store/documents.ts";
import { adminEndpoint, withEndpoint } from "../../workspace/inventory/data-sources.ts";
import { followRenames } from "../masking/columns.ts";
import { columnSettingsName } from "../masking/policy.ts";

/** Raise it with any change to the entries, and cached dictionaries are read anew. */
const FORMAT = 2;

export interface SyncedDictionary {
  dictionary: Dictionary;
  session: SessionFacts;
  digest: string;
}

type Content = [session: SessionFacts, definitions: Definition[]];

/** The total length as JSON, which is about half of what they take in memory. A larger dictionary displaces all others. */
const MAX_CACHED_LENGTH = 16 * MB;
const inMemory = new LRUCache<number, SyncedDictionary>({ maxSize: MAX_CACHED_LENGTH });

function remember(
  databaseId: number,
  [session, definitions]: Content,
  digest: string,
  length: number,
): SyncedDictionary {
  const synced = { dictionary: toDictionary(definitions), session, digest };
  inMemory.set(databaseId, synced, { size: Math.min(length, MAX_CACHED_LENGTH) });
  return synced;
}

/** Reads a database's dictionary into the cache, and lets its column settings follow any rename. */
export async function syncDictionary(
  context: Context,
  database: HostedDatabase,
  connection?: Connection,
): Promise<SyncedDictionary> {
  const { store, platform } = context;
  const content = await readFrom(platform, database, connection);
  const bytes = utf8(JSON.stringify(content));
  const synced = remember(database.id, content, await sha256(bytes), bytes.length);
  const packed = toBase64(gzipSync(bytes, { level: 1, mtime: 0 }));
  await writeDictionary(store, { databaseId: database.id, format: FORMAT, digest: synced.digest, content: packed });

  const relations = relationsByOid(content);
  await editDocument(
    store,
    columnSettingsName(database),
    (settings) => settings && followRenames(synced.dictionary, synced.session.databaseOid, relations, settings),
  );
  return synced;
}

function relationsByOid([, definitions]: Content): Map<number, RelationEntry> {
  const relations = new Map<number, RelationEntry>();
  for (const [section, , entry] of definitions) if (section === "relation") relations.set(entry.oid, entry);
  return relations;
}

async function readFrom(platform: Platform, database: HostedDatabase, connection?: Connection): Promise<Content> {
  try {
    if (connection) return await readContent(connection);
    return await withEndpoint(platform, await adminEndpoint(platform, database), readContent);
  } catch (error) {
    if (isServerError(error)) throw notReady(`${databaseName(database)} cannot be read: ${error.message}.`);
    throw error;
  }
}

async function readContent(connection: Connection): Promise<Content> {
  await connection.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL lock_timeout = '20s'");
  try {
    return [await readSessionFacts(connection), await readDefinitions(connection)];
  } finally {
    await connection.query("ROLLBACK");
  }
}

/** The dictionary as of the last sync. It syncs if there was none since the last rollout. */
export async function syncedDictionary(context: Context, database: HostedDatabase): Promise<SyncedDictionary> {
  const known = inMemory.get(database.id);
  const stored = await findDictionary(context.store, database.id, FORMAT, known?.digest);
  if (!stored) return syncDictionary(context, database);
  // No content means that the stored dictionary is the one in memory.
  if (!stored.content) return known ?? syncDictionary(context, database);
  const text = strFromU8(gunzipSync(fromBase64(stored.content)));
  return remember(database.id, JSON.parse(text), stored.digest, text.length);
}

/** The dictionary that is in memory, without asking the store whether there is a newer one. */
export const rememberedDictionary = (databaseId: number): SyncedDictionary | undefined => inMemory.get(databaseId);
