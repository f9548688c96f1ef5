import { useSyncExternalStore } from "react";
import { getOrCreate } from "../../lib/collections.ts";

const PREFIX = "railyard.user.";
let isCleared = false;

/** A stored value of another type than `initial` is ignored. */
function read<T>(key: string, initial: T): T {
  try {
    const value: unknown = JSON.parse(localStorage.getItem(key) ?? "null");
    const isSameType = typeof value === typeof initial && Array.isArray(value) === Array.isArray(initial);
    return value !== null && isSameType ? (value as T) : initial;
  } catch {
    return initial;
  }
}

/** A value that outlives a reload, for one person. */
export class StoredValue<T> {
  readonly #key: string;
  readonly #listeners = new Set<() => void>();
  #value: T;

  constructor(user: string, name: string, initial: T) {
    this.#key = `${PREFIX}${user}.${name}`;
    this.#value = read(this.#key, initial);
  }

  readonly get = (): T => this.#value;

  readonly set = (value: T): void => {
    this.#value = value;
    for (const listener of this.#listeners) listener();
    try {
      if (!isCleared) localStorage.setItem(this.#key, JSON.stringify(value));
    } catch {
      // With the storage full or turned off, it lasts as long as the page.
    }
  };

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };
}

const storedValues = new Map<string, StoredValue<unknown>>();

export const storedValue = <T>(user: string, name: string, initial: T): StoredValue<T> =>
  getOrCreate(storedValues, `${user}.${name}`, () => new StoredValue<unknown>(user, name, initial)) as StoredValue<T>;

export function useStored<T>(user: string, name: string, initial: T): [T, (value: T) => void] {
  const { subscribe, get, set } = storedValue(user, name, initial);
  return [useSyncExternalStore(subscribe, get), set];
}

/** Removes every user's values. Later writes are dropped too, as work may still be under way. */
export function clearStoredValues(): void {
  isCleared = true;
  for (const key of Object.keys(localStorage)) if (key.startsWith(PREFIX)) localStorage.removeItem(key);
}
