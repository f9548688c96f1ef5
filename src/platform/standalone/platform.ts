import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { getMimeType } from "hono/utils/mime";
import { TrainQueue } from "../../changes/release/train-queue.ts";
import { takeTurn } from "../../changes/rollout/runner/turn.ts";
import { deliverWebhooks } from "../../changes/rollout/webhooks/courier.ts";
import type { Platform } from "../../context.ts";
import { getOrCreate } from "../../lib/collections.ts";
import type { Connect } from "../../postgres/connection.ts";
import { loadParser } from "../../sql/parser.ts";
import { pooledConnector } from "./pool.ts";
import { TurnScheduler } from "./turns.ts";

export interface StandaloneOptions extends Pick<Platform, "metadata" | "secret" | "addressOf"> {
  connect: Connect;
  /** The built console. */
  assets: string;
}

/** The platform of one process. It has no durable state: PostgreSQL holds the locks, and what is left to do. */
export function standalonePlatform({ assets, ...options }: StandaloneOptions): Platform & { stop(): void } {
  const runners: TurnScheduler<number> = new TurnScheduler((databaseId, failedTurns) =>
    takeTurn(platform, databaseId, failedTurns),
  );
  const couriers: TurnScheduler<string> = new TurnScheduler((projectId, failedTurns) =>
    deliverWebhooks(platform, projectId, failedTurns),
  );
  const trains = new Map<string, TrainQueue>();
  const files = readAssets(assets);

  const platform: Platform = {
    ...options,
    connectMetadata: pooledConnector(() => options.connect(options.metadata)),
    takesPrivateCa: true,
    parser: () => loadParser(),
    async asset(path) {
      const file = files.get(path);
      return new Response(file, { status: file ? 200 : 404, headers: { "content-type": getMimeType(path) ?? "" } });
    },
    numberRelease(draft) {
      // One queue for each project: its trains share a lock anyway, and a map by train would grow without end.
      return getOrCreate(trains, draft.projectId, () => new TrainQueue(platform)).join(draft);
    },
    wakeRunner: async (databaseId, delayMs) => runners.wake(databaseId, delayMs),
    wakeCourier: async (projectId) => couriers.wake(projectId),
  };
  return {
    ...platform,
    stop() {
      runners.stop();
      couriers.stop();
    },
  };
}

/** Read at start, so that no request names a file, and an upgrade on disk does not change a running server. */
function readAssets(folder: string): Map<string, Uint8Array<ArrayBuffer>> {
  const paths = ["/index.html", ...readdirSync(join(folder, "assets")).map((name) => `/assets/${name}`)];
  return new Map(paths.map((path) => [path, new Uint8Array(readFileSync(join(folder, path)))]));
}
