import type { MiddlewareHandler } from "hono";
import { routePath } from "hono/route";
import { log, traced } from "../../lib/log.ts";

const HEADER = "x-request-id";

/** Logs each request when its reply begins. It names the route, as a stranger can put anything in a path. */
export const requestLog: MiddlewareHandler = (c, next) => {
  const given = c.req.header(HEADER) ?? "";
  const requestId = /^[\w-]{8,64}$/.test(given) ? given : crypto.randomUUID();
  const startedAt = Date.now();
  return traced({ requestId }, async () => {
    await next();
    const { status, headers } = c.res;
    headers.set(HEADER, requestId);
    log(status >= 500 ? "error" : "info", "request", {
      method: c.req.method,
      route: routePath(c),
      status,
      ms: Date.now() - startedAt,
    });
  });
};
