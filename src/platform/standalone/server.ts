import { createApp } from "../../app.ts";
import { resumeRuns, resumeUnfinished } from "../../changes/rollout/runner/wake.ts";
import { withContext } from "../../context.ts";
import { sleep } from "../../lib/async.ts";
import { logError } from "../../lib/log.ts";
import { listen } from "./listen.ts";
import { type StandaloneOptions, standalonePlatform } from "./platform.ts";

export interface ServerOptions extends Omit<StandaloneOptions, "addressOf"> {
  hostname: string;
  port: number;
  /** The origin that callers use, if a proxy stands between. */
  externalUrl?: string;
  /** The header in which that proxy gives the caller's address. */
  addressHeader?: string;
}

const RESUME_INTERVAL_MS = 5000;
/** A run counts as abandoned after this long without a heartbeat, which is several intervals. */
const SILENT_MS = 10_000;
const SHUTDOWN_GRACE_MS = 5000;

export async function startStandalone({
  hostname,
  port,
  externalUrl,
  addressHeader,
  ...options
}: ServerOptions): Promise<{ url: string; stop(): Promise<void> }> {
  const addresses = new WeakMap<Request, string>();
  const platform = standalonePlatform({ ...options, addressOf: (request) => addresses.get(request) ?? "" });
  const app = createApp(() => platform);
  const pendingWork = new Set<Promise<unknown>>();
  const waitUntil = (work: Promise<unknown>): void => {
    pendingWork.add(work);
    void work.finally(() => pendingWork.delete(work));
  };

  // Another process on the same metadata database may have died. A call triggers this check, where a timer would keep an
  // idle database awake.
  let lastResumedAt = Date.now();
  function resumeAbandonedRuns(): void {
    if (Date.now() - lastResumedAt < RESUME_INTERVAL_MS) return;
    lastResumedAt = Date.now();
    withContext(platform, (context) => resumeRuns(context, { silentMs: SILENT_MS })).catch((error: unknown) =>
      logError("abandoned work not looked for", error),
    );
  }

  const listener = await listen({ hostname, port }, async (received, remoteAddress) => {
    const request = externalUrl ? new Request(received.url.replace(/^\w+:\/\/[^/]*/, externalUrl), received) : received;
    // The last entry is the proxy's own. Any before it are the caller's claims.
    const forwarded = addressHeader && request.headers.get(addressHeader)?.split(",").at(-1)?.trim();
    addresses.set(request, forwarded || remoteAddress);
    const response = await app.fetch(request, { waitUntil });
    if (request.method === "POST" && response.ok) resumeAbandonedRuns();
    return response;
  });
  await withContext(platform, resumeUnfinished);

  return {
    url: `http://${hostname.includes(":") ? `[${hostname}]` : hostname}:${listener.port}`,
    async stop() {
      listener.close();
      platform.stop();
      await Promise.race([Promise.allSettled(pendingWork), sleep(SHUTDOWN_GRACE_MS)]);
    },
  };
}
