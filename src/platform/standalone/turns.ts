import type { NextTurn } from "../../context.ts";

interface Schedule {
  /** When the next turn is due, or infinity if none is. */
  dueAt: number;
  timer?: ReturnType<typeof setTimeout>;
  isInTurn: boolean;
  failedTurns: number;
}

/** Does the work of Durable Objects' alarms: each key gets one turn at a time, at the earliest time that was asked for. */
export class TurnScheduler<Key> {
  readonly #takeTurn: (key: Key, failedTurns: number) => Promise<NextTurn>;
  readonly #schedules = new Map<Key, Schedule>();
  #isStopped = false;

  constructor(takeTurn: (key: Key, failedTurns: number) => Promise<NextTurn>) {
    this.#takeTurn = takeTurn;
  }

  wake(key: Key, delayMs = 0): void {
    const schedule = this.#schedules.get(key) ?? { dueAt: Number.POSITIVE_INFINITY, isInTurn: false, failedTurns: 0 };
    schedule.dueAt = Math.min(schedule.dueAt, Date.now() + delayMs);
    this.#schedules.set(key, schedule);
    if (schedule.isInTurn) return;
    clearTimeout(schedule.timer);
    if (this.#isStopped || !Number.isFinite(schedule.dueAt)) this.#schedules.delete(key);
    else schedule.timer = setTimeout(() => this.#runTurn(key, schedule), Math.max(0, schedule.dueAt - Date.now()));
  }

  /** Turns under way go on, and no new one begins. */
  stop(): void {
    this.#isStopped = true;
    for (const { timer } of this.#schedules.values()) clearTimeout(timer);
  }

  async #runTurn(key: Key, schedule: Schedule): Promise<void> {
    schedule.dueAt = Number.POSITIVE_INFINITY;
    schedule.isInTurn = true;
    const { delayMs, failedTurns } = await this.#takeTurn(key, schedule.failedTurns);
    schedule.isInTurn = false;
    schedule.failedTurns = failedTurns;
    this.wake(key, delayMs);
  }
}
