import { createApp } from "./app.ts";
import { resumeUnfinished } from "./changes/rollout/runner/wake.ts";
import { withContext } from "./context.ts";
import { cloudflarePlatform, type Env } from "./platform/cloudflare/platform.ts";

export { Courier } from "../durable-objects/courier.ts";
export { Rollout } from "../durable-objects/rollout.ts";
export { Train } from "../durable-objects/train.ts";

let app: ReturnType<typeof createApp> | undefined;

export default {
  fetch(request, env, execution) {
    app ??= createApp(() => cloudflarePlatform(env));
    return app.fetch(request, { waitUntil: (work) => execution.waitUntil(work) });
  },

  // No cron is set, so an idle database sleeps. A local start fires this once, in case the objects' storage was lost.
  scheduled: (_controller, env) => withContext(cloudflarePlatform(env), resumeUnfinished),
} satisfies ExportedHandler<Env>;
