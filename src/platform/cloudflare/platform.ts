import parserModule from "libpg-query/wasm/libpg-query.wasm";
import type { Platform } from "../../context.ts";
import { backoff, sleep } from "../../lib/async.ts";
import { RailyardError } from "../../lib/errors.ts";
import { logError, setLogLevel } from "../../lib/log.ts";
import { type Connect, ConnectionError } from "../../postgres/connection.ts";
import { connector } from "../../postgres/drivers.ts";
import { loadParser } from "../../sql/parser.ts";
import { readSettings, type Variables } from "../settings.ts";

/** The calls that the classes in durable-objects/ take. */
export interface TrainObject extends Rpc.DurableObjectBranded {
  join: Platform["numberRelease"];
}

export interface TurnTakerObject<Key> extends Rpc.DurableObjectBranded {
  wake(key: Key, delayMs?: number): Promise<void>;
}

export interface Env extends Variables {
  ASSETS: Fetcher;
  TRAINS: DurableObjectNamespace<TrainObject>;
  ROLLOUTS: DurableObjectNamespace<TurnTakerObject<number>>;
  COURIERS: DurableObjectNamespace<TurnTakerObject<string>>;
}

export function cloudflarePlatform(env: Env): Platform {
  const { metadata, secret, logLevel, proxies } = readSettings(env);
  setLogLevel(logLevel);
  const connect = explainingSocketLimits(connector({ proxies, neonOverWebSocket: true }));
  return {
    metadata,
    secret,
    connect,
    connectMetadata: () => connect(metadata),
    takesPrivateCa: false,
    parser: () => loadParser(parserModule),
    addressOf: (request) => request.headers.get("cf-connecting-ip") ?? "",
    asset: (path) => env.ASSETS.fetch(new URL(path, "https://assets.invalid")),
    numberRelease: (draft) =>
      retrying(async () => env.TRAINS.getByName(`${draft.projectId}/${draft.train}`).join(draft)),
    wakeRunner: (databaseId, delayMs) =>
      retrying(async () => env.ROLLOUTS.getByName(String(databaseId)).wake(databaseId, delayMs)),
    wakeCourier: (projectId) => retrying(async () => env.COURIERS.getByName(projectId).wake(projectId)),
  };
}

const SOCKET_LIMITS = "a deployed Worker reaches only public addresses, and trusts only public certificate authorities";

/** Either limit shows only as a timeout or a dropped connection, so the error has to name them. */
const explainingSocketLimits =
  (connect: Connect): Connect =>
  async (endpoint) => {
    if (endpoint.ca) throw new ConnectionError(`it has an sslCa, and ${SOCKET_LIMITS}`);
    return connect(endpoint).catch((error: unknown) => {
      const isUnexplained = error instanceof ConnectionError && !error.code;
      throw isUnexplained ? new ConnectionError(`${error.message} (${SOCKET_LIMITS})`) : error;
    });
  };

const MAX_ATTEMPTS = 4;

/**
 * An object can be reset in mid-call, and not every such error says `retryable`. Retrying any error is safe: objects
 * return their own failures as data, and every call is idempotent. `call` must make a new stub each time.
 */
async function retrying<T>(call: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await call();
    } catch (error) {
      if ((error as { overloaded?: boolean }).overloaded || attempt === MAX_ATTEMPTS) {
        logError("object not reached", error);
        throw new RailyardError("unavailable", "The server is busy or restarting. Try again.", { cause: error });
      }
      await sleep(backoff(attempt, 50, 1000));
    }
  }
}
