import { RailyardError, type SerializedResult } from "./lib/errors.ts";
import {
  type Connect,
  ConnectionError,
  type Endpoint,
  type SharedConnection,
  withConnection,
} from "./postgres/connection.ts";
import type { Parser } from "./sql/parser.ts";
import type { Release, ReleaseDraft } from "./store/releases.ts";
import { openStore, type Store } from "./store/store.ts";
import { requireMigrated } from "./store/version.ts";

/** All that differs from one runtime to another. */
export interface Platform {
  metadata: Endpoint;
  /** The root of the keys that sign tokens and encrypt stored passwords. */
  secret: string;
  connect: Connect;
  connectMetadata(): Promise<SharedConnection>;
  /** Whether `connect` can trust an authority that an endpoint names. */
  takesPrivateCa: boolean;
  parser(): Promise<Parser>;
  /** The caller's network address, as far as the runtime vouches for it. */
  addressOf(request: Request): string;
  /** A file of the built console, such as `/index.html`. */
  asset(path: string): Promise<Response>;
  /** Hands a draft to the one `TrainQueue` of its project and train. */
  numberRelease(draft: ReleaseDraft): Promise<SerializedResult<Release>>;
  /** Makes sure that `takeTurn` is called for a database within `delayMs`, or after a crash when the server is back. */
  wakeRunner(databaseId: number, delayMs?: number): Promise<void>;
  /** The same for `deliverWebhooks`, and a project's webhooks. */
  wakeCourier(projectId: string): Promise<void>;
}

/** When a turn of background work wants the next one. */
export interface NextTurn {
  /** Infinite when there is nothing left to do. */
  delayMs: number;
  /** How many turns in a row got nowhere. The platform passes it to the next turn, which backs off by it. */
  failedTurns: number;
}

/** One stretch of background work. It never throws, may be cut off anywhere, and may run twice at once. */
export type Turn<Key> = (platform: Platform, key: Key, failedTurns: number) => Promise<NextTurn>;

/** What one request or one turn works with. Workers tie a socket to the event that opened it, so it is never shared. */
export interface Context {
  platform: Platform;
  store: Store;
}

/** Only success is remembered, so a server starts to work as soon as its database has been migrated. */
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
