import { BoundedCache } from "../../lib/cache.ts";

const MAX_AGE_MS = 4000;

let answers = new BoundedCache<string, { value: unknown; askedAt: number }>(2000);

/**
 * An answer of the metadata database that is a few seconds old at most, for calls that only advise. Each is kept as a
 * value and never as a promise, which Workers tie to the request that made it.
 */
export async function recently<T>(key: string, ask: () => Promise<T>): Promise<T> {
  const [cache, askedAt] = [answers, Date.now()];
  const known = cache.get(key);
  if (known && askedAt - known.askedAt < MAX_AGE_MS) return known.value as T;
  const value = await ask();
  cache.set(key, { value, askedAt });
  return value;
}

/** After a change, so that at least this process does not lag. An answer that is under way goes to the old cache. */
export function forgetRecent(): void {
  answers = new BoundedCache(2000);
}
