import { Hono } from "hono";
import type { Platform } from "../../context.ts";
import { withContext } from "../../context.ts";
import { bearerToken } from "../../workspace/access/authenticate.ts";
import { PAGE_AGENT_HEADER } from "../client.ts";
import { dispatch, type Invocation, toRailyardError } from "../dispatch.ts";
import { openApiDocument } from "../openapi.ts";
import type { AnonymousCall } from "../protocol/operation.ts";
import { readJson } from "./body.ts";
import { eventStreamReply } from "./event-stream-reply.ts";
import { jsonReply } from "./json-reply.ts";
import { requireSameOrigin, sessionCookie, sessionToken } from "./session-cookie.ts";

/** What the runtime hands over with each request. */
export interface Host {
  /** A caller that hangs up must not cut an operation off between its write and its audit entry. */
  waitUntil?(work: Promise<unknown>): void;
}

export type Routes = Hono<{ Bindings: Host }>;

/** Runs an operation on behalf of an HTTP request, with a connection of its own. */
export function invoke(
  platform: Platform,
  request: Request,
  invocation: Omit<Invocation, "userAgent">,
  overrides: Partial<Pick<AnonymousCall, "commitStatus" | "emit" | "signal" | "setSession">> = {},
): Promise<unknown> {
  const { origin } = new URL(request.url);
  const address = platform.addressOf(request);
  return withContext(platform, (context) =>
    dispatch(
      { ...context, origin, address, signal: request.signal, commitStatus() {}, ...overrides },
      { ...invocation, userAgent: request.headers.get("user-agent") ?? "" },
    ),
  );
}

export function apiRoutes(getPlatform: () => Platform): Routes {
  const routes: Routes = new Hono();
  routes.get("/openapi.json", (c) => c.json(openApiDocument()));

  routes.post("/:service{bytebase\\.v1\\.\\w+}/:method", async (c) => {
    const request = c.req.raw;
    const platform = getPlatform();
    const invocation = {
      id: `${c.req.param("service").slice("bytebase.v1.".length)}/${c.req.param("method")}`,
      credentials: bearerToken(request) ?? sessionToken(request),
      byPageAgent: c.req.header(PAGE_AGENT_HEADER) !== undefined,
      defaults: /\bemit-defaults\b/.test(c.req.header("prefer") ?? ""),
      readBody: (maxBytes: number) => readJson(request, maxBytes),
    };
    const waitUntil = c.env?.waitUntil;
    const toError = (error: unknown): object => {
      const { code, message } = toRailyardError(error);
      return { code, message };
    };
    if (c.req.header("accept") === "text/event-stream")
      return eventStreamReply(
        ({ emit, startHeartbeat, disconnected }) =>
          invoke(platform, request, invocation, {
            emit,
            commitStatus: startHeartbeat,
            signal: AbortSignal.any([request.signal, disconnected]),
          }),
        { waitUntil, toError },
      );

    let cookie: string | undefined;
    const setSession = (token: string | undefined): void => {
      requireSameOrigin(request);
      cookie = sessionCookie(request, token);
    };
    const response = await jsonReply(
      (commitStatus) => invoke(platform, request, invocation, { commitStatus, setSession }),
      { waitUntil, onLateError: toError },
    );
    if (cookie) response.headers.set("set-cookie", cookie);
    return response;
  });
  return routes;
}
