import type { Platform } from "./platform/platform.ts";
import { openStore, type Store } from "./store/store.ts";

/** What one request or one turn works with. Workers tie a socket to the event that opened it, so it is never shared. */
export interface Context {
  platform: Platform;
  store: Store;
}

export async function withContext<T>(platform: Platform, work: (context: Context) => Promise<T>): Promise<T> {
  const { store, close } = openStore(() => platform.connect(platform.metadata));
  try {
    return await work({ platform, store });
  } finally {
    await close();
  }
}
