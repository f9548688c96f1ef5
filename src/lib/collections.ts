/** Cuts a list into chunks that weigh at most `limit`. An item heavier than that gets a chunk of its own. */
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

/** A stable topological sort, without recursion. A cycle is cut where it is met. */
export function dependenciesFirst<T>(items: readonly T[], needsOf: (item: T) => Iterable<T>): T[] {
  const ordered: T[] = [];
  const seen = new Set<T>();
  // The bottom frame has no item of its own, and needs them all.
  const stack: { item?: T; needs: Iterator<T> }[] = [{ needs: items.values() }];
  while (stack.length > 0) {
    const top = present(stack.at(-1));
    const next = top.needs.next();
    if (next.done) {
      stack.pop();
      if (stack.length > 0) ordered.push(top.item as T);
    } else if (!seen.has(next.value)) {
      seen.add(next.value);
      stack.push({ item: next.value, needs: needsOf(next.value)[Symbol.iterator]() });
    }
  }
  return ordered;
}

/** `Iterator.prototype.find`, which Node 20 lacks. */
export function firstWhere<T>(items: Iterable<T>, wanted: (item: T) => boolean): T | undefined {
  for (const item of items) if (wanted(item)) return item;
  return undefined;
}

interface MapLike<K, V> {
  get(key: K): V | undefined;
  has(key: K): boolean;
  set(key: K, value: V): unknown;
}

/** The value under a key. If there is none, it is made and stored first. */
export function getOrCreate<K, V>(map: MapLike<K, V>, key: K, make: (key: K) => V): V {
  const known = map.get(key);
  if (known !== undefined || map.has(key)) return known as V;
  const made = make(key);
  map.set(key, made);
  return made;
}
