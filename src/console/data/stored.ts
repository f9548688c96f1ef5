import { useSyncExternalStore } from "react";

const PREFIX = "railyard.user.";
let isForgotten = false;

/** A value that outlives a reload, for one person. */
export class Stored<T> {
  readonly #key: string;
  readonly #listeners = new Set<() => void>();
  #value: T;

  constructor(user: string, name: string, initial: T) {
    this.#key = `${PREFIX}${user}.${name}`;
    try {
      const kept: unknown = JSON.parse(localStorage.getItem(this.#key) ?? "null");
      this.#value =
        kept !== null && typeof kept === typeof initial && Array.isArray(kept) === Array.isArray(initial)
          ? (kept as T)
          : initial;
    } catch {
      this.#value = initial;
    }
  }

  readonly get = (): T => this.#value;

  readonly set = (value: T): void => {
    this.#value = value;
    for (const listener of this.#listeners) listener();
    try {
      if (!isForgotten) localStorage.setItem(this.#key, JSON.stringify(value));
    } catch {
      // With the storage full or turned off, it lasts as long as the page.
    }
  };

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };
}

const known = new Map<string, Stored<unknown>>();

export function stored<T>(user: string, name: string, initial: T): Stored<T> {
  const one = known.get(`${user}.${name}`) ?? new Stored<unknown>(user, name, initial);
  known.set(`${user}.${name}`, one);
  return one as Stored<T>;
}

export function useStored<T>(user: string, name: string, initial: T): [T, (value: T) => void] {
  const { subscribe, get, set } = stored(user, name, initial);
  return [useSyncExternalStore(subscribe, get), set];
}

/** Also keeps work that is still under way from writing again. */
export function forgetStored(): void {
  isForgotten = true;
  for (const key of Object.keys(localStorage)) if (key.startsWith(PREFIX)) localStorage.removeItem(key);
}
