import { present } from "./collections.ts";

export interface PoolOptions<T> {
  /** How many items may be in use before a caller has to wait. */
  size: number;
  /** If no item comes back for this long, one more is opened, as their holders may be waiting for this very caller. */
  patienceMs: number;
  /** An item that is unused for this long is closed. */
  idleMs: number;
  open(): Promise<T>;
  isUsable(item: T): boolean;
  close(item: T): unknown;
}

/** A pool of items that are costly to open, such as connections. It empties when idle, and grows rather than deadlock. */
export class Pool<T> {
  readonly #options: PoolOptions<T>;
  readonly #idle: { item: T; timer: ReturnType<typeof setTimeout> }[] = [];
  readonly #waiting: ((item: Promise<T>) => void)[] = [];
  #inUse = 0;
  #patience: ReturnType<typeof setTimeout> | undefined;

  constructor(options: PoolOptions<T>) {
    this.#options = options;
  }

  take(): Promise<T> {
    if (this.#inUse < this.#options.size || this.#idle.length > 0) return this.#lend();
    return new Promise((resolve) => {
      this.#waiting.push(resolve);
      if (this.#waiting.length === 1) this.#restartPatience();
    });
  }

  giveBack(item: T): void {
    const { isUsable, close, idleMs } = this.#options;
    if (isUsable(item)) this.#idle.push({ item, timer: setTimeout(() => this.#closeOldest(), idleMs) });
    else close(item);
    this.#inUse--;
    this.#serveNext();
  }

  closeIdle(): void {
    while (this.#idle.length > 0) this.#closeOldest();
  }

  #closeOldest(): void {
    const oldest = this.#idle.shift();
    clearTimeout(oldest?.timer);
    if (oldest) this.#options.close(oldest.item);
  }

  async #lend(): Promise<T> {
    const { open, isUsable, close } = this.#options;
    this.#inUse++;
    while (this.#idle.length > 0) {
      const { item, timer } = present(this.#idle.pop());
      clearTimeout(timer);
      if (isUsable(item)) return item;
      close(item);
    }
    return open().catch((error: unknown) => {
      this.#inUse--;
      this.#serveNext();
      throw error;
    });
  }

  #serveNext(): void {
    const resolve = this.#waiting.shift();
    if (resolve) resolve(this.#lend());
    this.#restartPatience();
  }

  #restartPatience(): void {
    clearTimeout(this.#patience);
    if (this.#waiting.length > 0) this.#patience = setTimeout(() => this.#serveNext(), this.#options.patienceMs);
  }
}
