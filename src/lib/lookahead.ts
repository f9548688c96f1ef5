/** A queue over items that are too many to hold at once. */
export class Lookahead<T> {
  readonly #rest: Iterator<T>;
  readonly #seen: T[] = [];

  constructor(items: Iterable<T>) {
    this.#rest = items[Symbol.iterator]();
  }

  get first(): T | undefined {
    return this.leading((_, index) => index === 0)[0];
  }

  /** The first items, as long as they are `wanted`. They stay in the queue. */
  leading(wanted: (item: T, index: number) => boolean): T[] {
    for (let index = 0; ; index++) {
      if (index === this.#seen.length) {
        const next = this.#rest.next();
        if (next.done) return this.#seen.slice();
        this.#seen.push(next.value);
      }
      if (!wanted(this.#seen[index] as T, index)) return this.#seen.slice(0, index);
    }
  }

  skip(count: number): void {
    this.#seen.splice(0, count);
  }
}
