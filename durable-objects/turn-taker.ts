import { DurableObject } from "cloudflare:workers";
import type { Turn } from "../src/context.ts";
import { cloudflarePlatform, type Env, type TurnTakerObject } from "../src/platform/cloudflare/platform.ts";

const WATCHDOG_MS = 2000;

/** Takes turns on an alarm. It stores whose turns they are, and how many in a row got nowhere. */
export abstract class TurnTaker<Key> extends DurableObject<Env> implements TurnTakerObject<Key> {
  protected abstract readonly turn: Turn<Key>;
  /** The earliest time that a turn has been asked for since the current one began. */
  #askedFor = Number.POSITIVE_INFINITY;
  #inTurn = false;

  async wake(key: Key, delayMs = 0): Promise<void> {
    const { storage } = this.ctx;
    if (storage.kv.get("key") === undefined) storage.kv.put("key", key);
    const at = Date.now() + delayMs;
    if (this.#inTurn) this.#askedFor = Math.min(this.#askedFor, at);
    else await storage.setAlarm(Math.min(at, (await storage.getAlarm()) ?? at));
  }

  override async alarm(): Promise<void> {
    const { storage } = this.ctx;
    const key = storage.kv.get<Key>("key");
    if (key === undefined) return;
    this.#inTurn = true;
    this.#askedFor = Number.POSITIVE_INFINITY;
    try {
      // Fires only if this handler dies. The platform's own retries would give up after six.
      await storage.setAlarm(Date.now() + WATCHDOG_MS);
      const before = storage.kv.get<number>("setbacks") ?? 0;
      const { delayMs, failedTurns } = await this.turn(cloudflarePlatform(this.env), key, before);
      if (failedTurns !== before) storage.kv.put("setbacks", failedTurns);
      const next = Math.min(this.#askedFor, Date.now() + delayMs);
      await (Number.isFinite(next) ? storage.setAlarm(Math.max(next, Date.now())) : storage.deleteAlarm());
    } finally {
      this.#inTurn = false;
    }
  }
}
