import type { NextTurn } from "../../context.ts";

interface Sleeper {
  /** When its next turn is due. */
  at: number;
  timer?: ReturnType<typeof setTimeout>;
  isInTurn: boolean;
  failedTurns: number;
}

/** What an alarm is to a Durable Object: for each key, one turn at a time, at the earliest time that was asked for. */
export class Turns<Key> {
  readonly #turn: (key: Key, failedTurns: number) => Promise<NextTurn>;
  readonly #sleepers = new Map<Key, Sleeper>();
  #isStopped = false;

  constructor(turn: (key: Key, failedTurns: number) => Promise<NextTurn>) {
    this.#turn = turn;
  }

  wake(key: Key, delayMs = 0): void {
    const sleeper = this.#sleepers.get(key) ?? { at: Number.POSITIVE_INFINITY, isInTurn: false, failedTurns: 0 };
    sleeper.at = Math.min(sleeper.at, Date.now() + delayMs);
    this.#sleepers.set(key, sleeper);
    if (sleeper.isInTurn) return;
    clearTimeout(sleeper.timer);
    if (this.#isStopped || !Number.isFinite(sleeper.at)) this.#sleepers.delete(key);
    else sleeper.timer = setTimeout(() => this.#take(key, sleeper), Math.max(0, sleeper.at - Date.now()));
  }

  /** Turns under way go on, and no new one begins. */
  stop(): void {
    this.#isStopped = true;
    for (const { timer } of this.#sleepers.values()) clearTimeout(timer);
  }

  async #take(key: Key, sleeper: Sleeper): Promise<void> {
    Object.assign(sleeper, { at: Number.POSITIVE_INFINITY, isInTurn: true });
    const { delayMs, failedTurns } = await this.#turn(key, sleeper.failedTurns);
    Object.assign(sleeper, { isInTurn: false, failedTurns });
    this.wake(key, delayMs);
  }
}
