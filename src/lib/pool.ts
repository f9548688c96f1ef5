export interface PoolOptions<T> {
  /** How many may be in use before a taker waits for one. */
  size: number;
  /** If none comes back for this long, one more is opened: those who hold them may be waiting for the taker. */
  patienceMs: number;
  /** How long one is kept unused. */
  idleMs: number;
  open(): Promise<T>;
  isUsable(item: T): boolean;
  close(item: T): unknown;
}

/** Shares a few of something that is costly to open. It holds none while nothing happens, and cannot deadlock. */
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
      if (this.#waiting.push(resolve) === 1) this.#wait();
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
    for (let kept = this.#idle.pop(); kept; kept = this.#idle.pop()) {
      clearTimeout(kept.timer);
      if (isUsable(kept.item)) return kept.item;
      close(kept.item);
    }
    return open().catch((error: unknown) => {
      this.#inUse--;
      this.#serveNext();
      throw error;
    });
  }

  #serveNext(): void {
    this.#waiting.shift()?.(this.#lend());
    this.#wait();
  }

  #wait(): void {
    clearTimeout(this.#patience);
    if (this.#waiting.length > 0) this.#patience = setTimeout(() => this.#serveNext(), this.#options.patienceMs);
  }
}
