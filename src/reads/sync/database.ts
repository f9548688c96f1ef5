import type { Context } from "../../context.ts";
import { notReady, RailyardError } from "../../lib/errors.ts";
import { databaseName } from "../../names.ts";
import type { Catalog } from "../../postgres/catalog/model.ts";
import { CATALOG_FORMAT, packCatalog, unpackCatalog } from "../../postgres/catalog/pack.ts";
import { readCatalog } from "../../postgres/catalog/read.ts";
import { type Connection, isServerError } from "../../postgres/connection.ts";
import { findCatalog, writeCatalog } from "../../store/catalogs.ts";
import { type HostedDatabase, updateDatabase } from "../../store/databases.ts";
import { adminEndpoint, withEndpoint } from "../../workspace/inventory/data-sources.ts";
import { syncDictionary } from "./dictionary.ts";

/** Reads a database's catalog and dictionary into the cache, and records the time or the error on the database. */
export async function syncDatabase(
  context: Context,
  database: HostedDatabase,
  whileConnected?: (connection: Connection) => Promise<void>,
): Promise<Catalog> {
  const { store, platform } = context;
  try {
    const catalog = await withEndpoint(platform, await adminEndpoint(platform, database), async (connection) => {
      await syncDictionary(context, database, connection);
      const read = await readCatalog(connection, { withSizes: true });
      await whileConnected?.(connection);
      return read;
    });
    await writeCatalog(store, database.id, CATALOG_FORMAT, await packCatalog(catalog));
    await updateDatabase(store, database.id, { syncedAt: new Date(), syncError: "" });
    return catalog;
  } catch (cause) {
    const error = isServerError(cause)
      ? notReady(`${databaseName(database)} cannot be read: ${cause.message}.`)
      : cause;
    if (error instanceof RailyardError) await updateDatabase(store, database.id, { syncError: error.message });
    throw error;
  }
}

/** The catalog as of the last sync. It syncs if there was none since the last rollout. */
export async function syncedCatalog(context: Context, database: HostedDatabase): Promise<Catalog> {
  const packed = await findCatalog(context.store, database.id, CATALOG_FORMAT);
  return packed === undefined ? syncDatabase(context, database) : unpackCatalog(packed);
}
