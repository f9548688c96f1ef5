import { LRUCache } from "lru-cache";

const MAX_AGE_MS = 4000;
const MAX_ANSWERS = 2000;

interface Answer {
  value: unknown;
  askedAt: number;
}

// The cache's own `ttl` is not used: its clock is reset by a timer, and Workers drop a request's timers when it ends.
const newCache = (): LRUCache<string, Answer> => new LRUCache({ max: MAX_ANSWERS });

let answers = newCache();

/**
 * An answer of the metadata database that is a few seconds old at most, for calls that only advise. Each is kept as a
 * value and never as a promise, which Workers tie to the request that made it.
 */
export async function recentAnswer<T>(key: string, ask: () => Promise<T>): Promise<T> {
  const cache = answers;
  const askedAt = Date.now();
  const known = cache.get(key);
  if (known && askedAt - known.askedAt < MAX_AGE_MS) return known.value as T;
  const value = await ask();
  cache.set(key, { value, askedAt });
  return value;
}

/** Call it after a change, so that at least this process does not lag. An answer that is under way goes to the old cache. */
export function forgetRecentAnswers(): void {
  answers = newCache();
}
