/** Cuts a list into runs that weigh at most `limit`. An item heavier than that gets a run of its own. */
export function chunked<T>(items: readonly T[], limit: number, weigh: (item: T) => number = () => 1): T[][] {
  const chunks: T[][] = [];
  let weight = 0;
  for (const item of items) {
    const last = chunks.at(-1);
    const own = weigh(item);
    if (last && weight + own <= limit) {
      last.push(item);
      weight += own;
    } else {
      chunks.push([item]);
      weight = own;
    }
  }
  return chunks;
}

export function addTo<K, T>(groups: Map<K, T[]>, key: K, item: T): void {
  const group = groups.get(key);
  if (group) group.push(item);
  else groups.set(key, [item]);
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) addTo(groups, keyOf(item), item);
  return groups;
}

export function firstDuplicate<T>(items: Iterable<T>): T | undefined {
  const seen = new Set<T>();
  for (const item of items) {
    if (seen.has(item)) return item;
    seen.add(item);
  }
  return undefined;
}

/** For a value that the caller's own logic guarantees, such as the row of an INSERT ... RETURNING. */
export function present<T>(value: T | undefined | null): T {
  if (value === undefined || value === null) throw new Error("A value that must exist is missing.");
  return value;
}

/** Keeps the order, but moves what an item needs in front of it. A cycle is cut where it is met. */
export function dependenciesFirst<T>(items: readonly T[], needsOf: (item: T) => Iterable<T>): T[] {
  const [ordered, seen] = [[] as T[], new Set<T>()];
  const path: [item: T | undefined, needs: Iterator<T>][] = [[undefined, items.values()]];
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const next = top[1].next();
    if (next.done) {
      path.pop();
      if (path.length > 0) ordered.push(top[0] as T);
    } else if (!seen.has(next.value)) {
      seen.add(next.value);
      path.push([next.value, needsOf(next.value)[Symbol.iterator]()]);
    }
  }
  return ordered;
}

/** It reads no further than the match. Node 20's iterators have no `find`. */
export function firstWhere<T>(items: Iterable<T>, wanted: (item: T) => boolean): T | undefined {
  for (const item of items) if (wanted(item)) return item;
  return undefined;
}

interface MapLike<K, V> {
  get(key: K): V | undefined;
  has(key: K): boolean;
  set(key: K, value: V): unknown;
}

/** What a map has under a key. The first time, that is made and put there. */
export function getOrCreate<K, V>(map: MapLike<K, V>, key: K, make: (key: K) => V): V {
  const known = map.get(key);
  if (known !== undefined || map.has(key)) return known as V;
  const made = make(key);
  map.set(key, made);
  return made;
}
