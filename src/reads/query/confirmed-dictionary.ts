import { getOrCreate, groupBy } from "../../lib/collections.ts";
import {
  type Dictionary,
  type Entries,
  type Lookup,
  type Section,
  toDictionary,
} from "../../postgres/catalog/dictionary/dictionary.ts";
import { readDefinitions } from "../../postgres/catalog/dictionary/read.ts";
import type { Connection } from "../../postgres/connection.ts";

interface Answer {
  lookup: Lookup;
  entries: readonly unknown[];
}

const keyOf = (section: Section, name: string): string => `${section} ${name}`;

/**
 * A cached dictionary that records every lookup, so that `refresh` can confirm the answers against the database. That
 * includes lookups which find nothing, as a new table or overload can take a name over.
 */
export class ConfirmedDictionary implements Dictionary {
  /** The cache has been found to be wrong. */
  isStale = false;
  readonly #cached: Dictionary;
  readonly #answers = new Map<string, Answer>();

  constructor(cached: Dictionary) {
    this.#cached = cached;
  }

  find<S extends Section>(section: S, name: string): readonly Entries[S][] {
    const ask = (): Answer => ({ lookup: [section, name], entries: this.#cached.find(section, name) });
    return getOrCreate(this.#answers, keyOf(section, name), ask).entries as Entries[S][];
  }

  /** Says whether any answer has changed, in which case whatever relied on it must be done again. */
  async refresh(connection: Connection): Promise<boolean> {
    const lookups = Array.from(this.#answers.values(), ({ lookup }) => lookup);
    const definitions = await readDefinitions(connection, lookups);
    const live = groupBy(definitions, ([section, name]) => keyOf(section, name));
    let changed = false;
    for (const [key, answer] of this.#answers) {
      const entries = (live.get(key) ?? []).map(([, , entry]) => entry);
      changed ||= JSON.stringify(entries) !== JSON.stringify(answer.entries);
      answer.entries = entries;
    }
    this.isStale ||= changed;
    return changed;
  }
}

/** Runs `work` until the database has confirmed every name that it looked up. Call it in a transaction. */
export async function withLiveDictionary<T>(connection: Connection, work: (dictionary: Dictionary) => T): Promise<T> {
  const dictionary = new ConfirmedDictionary(toDictionary([]));
  for (;;) {
    const result = work(dictionary);
    const wasStale = await dictionary.refresh(connection);
    if (!wasStale) return result;
  }
}
