import { Hono } from "hono";
import { mcpRoutes } from "./agents/mcp/routes.ts";
import { oauthRoutes } from "./agents/oauth/routes.ts";
import { toRailyardError } from "./api/dispatch.ts";
import { drain } from "./api/http/body.ts";
import { consoleRoutes } from "./api/http/console-routes.ts";
import { requestLog } from "./api/http/request-log.ts";
import { apiRoutes, type Routes } from "./api/http/routes.ts";
import type { Platform } from "./context.ts";
import { requireReady } from "./context.ts";
import { HTTP_STATUS, RailyardError } from "./lib/errors.ts";
import { noteInTrace } from "./lib/log.ts";

/** `getPlatform` throws if the server is misconfigured, and every route then says how. */
export function createApp(getPlatform: () => Platform): Routes {
  const app: Routes = new Hono();
  let configured: Platform | undefined;
  const platformOrThrow = (): Platform => {
    configured ??= getPlatform();
    return configured;
  };

  app.get("/healthz", (c) => {
    platformOrThrow();
    return c.text("ok");
  });
  app.use(requestLog);
  app.get("/readyz", async (c) => {
    await requireReady(platformOrThrow());
    return c.text("ok");
  });
  for (const routes of [apiRoutes, mcpRoutes, oauthRoutes, consoleRoutes]) app.route("/", routes(platformOrThrow));

  app.notFound(() => {
    throw new RailyardError(
      "not_found",
      "Nothing is here. Calls are POST /bytebase.v1.{Service}/{Method}; see /openapi.json.",
    );
  });

  app.onError(async (error, c) => {
    await drain(c.req.raw);
    const { code, message } = toRailyardError(error);
    noteInTrace({ code });
    return c.json({ code, message }, HTTP_STATUS[code]);
  });

  return app;
}
