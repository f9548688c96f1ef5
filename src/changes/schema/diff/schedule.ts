import { addTo, getOrCreate } from "../../../lib/collections.ts";
import { notReady } from "../../../lib/errors.ts";
import { listed } from "../../../lib/words.ts";
import { RANK } from "../model/usual-steps.ts";

/** Something that is done by its item's statement. */
export interface SchedulePart {
  id: string;
  needs: string[];
  /** It can also be an item of its own, which is how a cycle is broken. */
  separable: boolean;
}

/** Something to be ordered. It provides its own id and those of its parts. */
export interface ScheduleItem {
  id: string;
  /** Among items that are ready, the lowest goes first. */
  rank: number;
  needs: string[];
  parts: SchedulePart[];
}

export const idsOf = ({ id, parts }: ScheduleItem): string[] => [id, ...parts.map((part) => part.id)];

export const allNeedsOf = ({ needs, parts }: ScheduleItem): string[] => [
  ...needs,
  ...parts.flatMap((part) => part.needs),
];

/** Orders items so that each comes after those that it needs. A need that no item provides is already met. */
export const schedule = (items: ScheduleItem[]): ScheduleItem[] => new Scheduler(items).run();

/** A topological sort, with one queue of ready items for each rank. */
class Scheduler {
  /** The item that provides each id, until it has its place. */
  readonly #providers = new Map<string, ScheduleItem>();
  /** The items that are not ready, with the needs that are not met yet. */
  readonly #waiting = new Map<ScheduleItem, Set<string>>();
  readonly #waitersById = new Map<string, ScheduleItem[]>();
  readonly #queues = new Map<number, { items: ScheduleItem[]; next: number }>();

  constructor(items: ScheduleItem[]) {
    // Breaking a cycle takes parts out of an item.
    this.#add(items.map((item) => ({ ...item })));
  }

  run(): ScheduleItem[] {
    const ordered: ScheduleItem[] = [];
    for (;;) {
      const item = this.#takeReady();
      if (item) {
        ordered.push(item);
        this.#markDone(item);
      } else if (this.#waiting.size > 0) {
        this.#breakCycle();
      } else {
        return ordered;
      }
    }
  }

  #add(items: ScheduleItem[]): void {
    for (const item of items) for (const id of idsOf(item)) this.#providers.set(id, item);
    for (const item of items) {
      const needs = new Set(this.#unmet(item, allNeedsOf(item)));
      this.#waiting.set(item, needs);
      for (const id of needs) addTo(this.#waitersById, id, item);
      if (needs.size === 0) this.#markReady(item);
    }
  }

  /** Those of `needs` that another item has yet to provide. */
  #unmet(item: ScheduleItem, needs: string[]): string[] {
    return needs.filter((id) => (this.#providers.get(id) ?? item) !== item);
  }

  #markReady(item: ScheduleItem): void {
    this.#waiting.delete(item);
    getOrCreate(this.#queues, item.rank, () => ({ items: [] as ScheduleItem[], next: 0 })).items.push(item);
  }

  #takeReady(): ScheduleItem | undefined {
    let lowest = Number.POSITIVE_INFINITY;
    for (const [rank, { items, next }] of this.#queues) if (next < items.length) lowest = Math.min(lowest, rank);
    const queue = this.#queues.get(lowest);
    return queue?.items[queue.next++];
  }

  #markDone(item: ScheduleItem): void {
    for (const id of idsOf(item)) {
      this.#providers.delete(id);
      for (const waiter of this.#waitersById.get(id) ?? []) {
        const needs = this.#waiting.get(waiter);
        needs?.delete(id);
        if (needs?.size === 0) this.#markReady(waiter);
      }
    }
  }

  /** Lets one item go ahead without the parts that hold it up. */
  #breakCycle(): void {
    const waiting = [...this.#waiting.keys()];
    const canGoAhead = (item: ScheduleItem): boolean => {
      const inseparable = item.parts.filter(({ separable }) => !separable);
      return this.#unmet(item, allNeedsOf({ ...item, parts: inseparable })).length === 0;
    };
    const [item] = waiting.filter(canGoAhead).sort((a, b) => a.rank - b.rank);
    if (!item) {
      const ids = listed(waiting.map(({ id }) => id));
      throw notReady(`These depend on each other in a circle: ${ids}. Make the change in two releases.`);
    }
    const blocked = item.parts.filter((part) => this.#unmet(item, part.needs).length > 0);
    item.parts = item.parts.filter((part) => !blocked.includes(part));
    this.#add(
      blocked.map(({ id, needs }) => ({ id, rank: RANK.separatedParts, needs: [...needs, item.id], parts: [] })),
    );
    this.#markReady(item);
  }
}
