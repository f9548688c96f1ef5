import { RailyardError } from "./lib/errors.ts";
import type { Platform } from "./platform/platform.ts";
import { ConnectionError, type SharedConnection, withConnection } from "./postgres/connection.ts";
import { openStore, type Store } from "./store/store.ts";
import { requireMigrated } from "./store/version.ts";

/** What one request or one turn works with. Workers tie a socket to the event that opened it, so it is never shared. */
export interface Context {
  platform: Platform;
  store: Store;
}

/** Only a good answer is kept, so a server starts to work as soon as its database has been migrated. */
let isMigrated = false;

async function connectIfMigrated(platform: Platform): Promise<SharedConnection> {
  const connection = await platform.connectMetadata();
  if (isMigrated) return connection;
  try {
    await requireMigrated(connection);
  } catch (error) {
    await connection.close();
    throw error;
  }
  isMigrated = true;
  return connection;
}

export async function withContext<T>(platform: Platform, work: (context: Context) => Promise<T>): Promise<T> {
  const { store, close } = openStore(() => connectIfMigrated(platform));
  try {
    return await work({ platform, store });
  } finally {
    // Waiting until the server has closed its end would add a round trip to every call.
    void close();
  }
}

/** Throws unless the metadata database answers now, and is migrated. */
export async function requireReady(platform: Platform): Promise<void> {
  await withConnection(platform.connectMetadata(), requireMigrated).catch((cause: unknown) => {
    if (!(cause instanceof ConnectionError)) throw cause;
    const code = cause.code ? ` (SQLSTATE ${cause.code})` : "";
    throw new RailyardError(
      "unavailable",
      `The metadata database cannot be reached${code}. Check it, and DATABASE_URL.`,
    );
  });
}
