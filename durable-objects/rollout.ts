import { DurableObject } from "cloudflare:workers";
import { cloudflarePlatform, type Env } from "../src/platform/cloudflare/platform.ts";
import { delayAfter, isSetback, takeTurn } from "../src/rollout/runner/turn.ts";

const WATCHDOG_MS = 2000;

/** One per target database. It stores which database that is, and how many turns in a row were cut short. */
export class Rollout extends DurableObject<Env> {
  /** The earliest time that a turn has been asked for since the current one began. */
  #askedFor = Number.POSITIVE_INFINITY;
  #inTurn = false;

  async wake(databaseId: number, delayMs = 0): Promise<void> {
    const { storage } = this.ctx;
    storage.kv.put("databaseId", databaseId);
    const at = Date.now() + delayMs;
    if (this.#inTurn) this.#askedFor = Math.min(this.#askedFor, at);
    else await storage.setAlarm(Math.min(at, (await storage.getAlarm()) ?? at));
  }

  override async alarm(): Promise<void> {
    const { storage } = this.ctx;
    const databaseId = storage.kv.get<number>("databaseId");
    if (databaseId === undefined) return;
    this.#inTurn = true;
    this.#askedFor = Number.POSITIVE_INFINITY;
    try {
      // Fires only if this handler dies. The platform's own retries would give up after six.
      await storage.setAlarm(Date.now() + WATCHDOG_MS);
      const result = await takeTurn(cloudflarePlatform(this.env), databaseId);

      const setbacks = isSetback(result) ? (storage.kv.get<number>("setbacks") ?? 0) + 1 : 0;
      storage.kv.put("setbacks", setbacks);
      const next = Math.min(this.#askedFor, Date.now() + delayAfter(result, setbacks));
      await (Number.isFinite(next) ? storage.setAlarm(Math.max(next, Date.now())) : storage.deleteAlarm());
    } finally {
      this.#inTurn = false;
    }
  }
}
