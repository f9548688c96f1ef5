import { Hono } from "hono";
import { drain, readJson } from "./api/body.ts";
import { dispatch, toRailyardError } from "./api/dispatch.ts";
import { openApiDocument } from "./api/openapi.ts";
import { replyTo } from "./api/slow-reply.ts";
import { withContext } from "./context.ts";
import { HTTP_STATUS, RailyardError } from "./errors.ts";
import type { Platform } from "./platform/platform.ts";

const PREFIX = "bytebase.v1.";

/** What the runtime hands over with each request. */
interface Host {
  /** A caller that hangs up must not cut an operation off between its write and its audit entry. */
  waitUntil?(work: Promise<unknown>): void;
}

/** `getPlatform` throws if the server is misconfigured, and every route then says how. */
export function createApp(getPlatform: () => Platform): Hono<{ Bindings: Host }> {
  const app = new Hono<{ Bindings: Host }>();
  let configured: Platform | undefined;
  let openApi: object | undefined;
  const platformOrThrow = (): Platform => {
    configured ??= getPlatform();
    return configured;
  };

  app.get("/healthz", (c) => {
    platformOrThrow();
    return c.text("ok");
  });

  app.get("/openapi.json", (c) => {
    openApi ??= openApiDocument();
    return c.json(openApi);
  });

  app.post("/:service{bytebase\\.v1\\.\\w+}/:method", (c) => {
    const request = c.req.raw;
    const platform = platformOrThrow();
    const work = (settleStatus: () => void): Promise<unknown> =>
      withContext(platform, (context) =>
        dispatch(
          {
            ...context,
            origin: new URL(request.url).origin,
            address: platform.addressOf(request),
            signal: request.signal,
            settleStatus,
          },
          {
            id: `${c.req.param("service").slice(PREFIX.length)}/${c.req.param("method")}`,
            token: /^Bearer\s+(\S+)$/i.exec(c.req.header("authorization") ?? "")?.[1],
            userAgent: c.req.header("user-agent") ?? "",
            defaults: /\bemit-defaults\b/.test(c.req.header("prefer") ?? ""),
            readBody: (maxBytes) => readJson(request, maxBytes),
          },
        ),
      );
    return replyTo(work, { waitUntil: c.env?.waitUntil, onLateError: (error) => toRailyardError(error, c.req.path) });
  });

  app.notFound(() => {
    throw new RailyardError(
      "not_found",
      `Nothing is here. Calls are POST /${PREFIX}{Service}/{Method}; see /openapi.json.`,
    );
  });

  app.onError(async (error, c) => {
    await drain(c.req.raw);
    const { code, message } = toRailyardError(error, c.req.path);
    return c.json({ code, message }, HTTP_STATUS[code]);
  });

  return app;
}
