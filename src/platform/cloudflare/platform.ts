import parserModule from "libpg-query/wasm/libpg-query.wasm";
import type { Rollout } from "../../../durable-objects/rollout.ts";
import type { Train } from "../../../durable-objects/train.ts";
import { RailyardError } from "../../errors.ts";
import { backoff, sleep } from "../../lib/async.ts";
import { loadParser } from "../../sql/parser.ts";
import type { Platform } from "../platform.ts";
import { readSettings, type Variables } from "../settings.ts";

export interface Env extends Variables {
  ASSETS: Fetcher;
  TRAINS: DurableObjectNamespace<Train>;
  ROLLOUTS: DurableObjectNamespace<Rollout>;
}

export function cloudflarePlatform(env: Env): Platform {
  return {
    ...readSettings(env),
    parser: () => loadParser(parserModule),
    addressOf: (request) => request.headers.get("cf-connecting-ip") ?? "",
    asset: (path) => env.ASSETS.fetch(new URL(path, "https://assets.invalid")),
    joinTrain: (draft) => retrying(async () => env.TRAINS.getByName(`${draft.projectId}/${draft.train}`).join(draft)),
    wakeRunner: (databaseId, delayMs) =>
      retrying(async () => env.ROLLOUTS.getByName(String(databaseId)).wake(databaseId, delayMs)),
  };
}

const TRIES = 4;

/** A deploy restarts objects in mid-call. Both calls are idempotent, and each try makes a new stub. */
async function retrying<T>(call: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await call();
    } catch (error) {
      const { retryable, overloaded } = error as { retryable?: boolean; overloaded?: boolean };
      if (!retryable && !overloaded) throw error;
      if (overloaded || attempt === TRIES) {
        throw new RailyardError("unavailable", "The server is busy or restarting. Try again.", { cause: error });
      }
      await sleep(backoff(attempt, 50, 1000));
    }
  }
}
