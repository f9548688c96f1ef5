import { DurableObject } from "cloudflare:workers";
import { cloudflarePlatform, type Env } from "../src/platform/cloudflare/platform.ts";
import { retryDelay, takeTurn } from "../src/rollout/runner/turn.ts";

const WATCHDOG_MS = 2000;

/** One per target database. It stores which database that is, and how many turns in a row were cut short. */
export class Rollout extends DurableObject<Env> {
  #woken = false;

  async wake(databaseId: number): Promise<void> {
    this.#woken = true;
    this.ctx.storage.kv.put("databaseId", databaseId);
    await this.ctx.storage.setAlarm(Date.now());
  }

  override async alarm(): Promise<void> {
    const { storage } = this.ctx;
    const databaseId = storage.kv.get<number>("databaseId");
    if (databaseId === undefined) return;
    this.#woken = false;
    // Fires only if this handler dies. The platform's own retries would give up after six.
    await storage.setAlarm(Date.now() + WATCHDOG_MS);

    const result = await takeTurn(cloudflarePlatform(this.env), databaseId);

    const setbacks = result === "interrupted" ? (storage.kv.get<number>("setbacks") ?? 0) + 1 : 0;
    storage.kv.put("setbacks", setbacks);
    if (this.#woken || result === "more") await storage.setAlarm(Date.now());
    else if (result === "interrupted") await storage.setAlarm(Date.now() + retryDelay(setbacks));
    else await storage.deleteAlarm();
  }
}
