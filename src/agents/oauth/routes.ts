import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { readJson } from "../../api/http/body.ts";
import type { Routes } from "../../api/http/routes.ts";
import type { Platform } from "../../context.ts";
import { withContext } from "../../context.ts";
import { HTTP_STATUS, RailyardError } from "../../lib/errors.ts";
import { KB } from "../../lib/limits.ts";
import { authorize } from "./authorize.ts";
import { register } from "./clients.ts";
import { notice, page } from "./consent-page.ts";
import { OAUTH_PATH, resourceMetadata, resourceOf, serverMetadata } from "./discovery.ts";
import { OAuthError } from "./error.ts";
import { exchange, type Parameters, revoke } from "./grants.ts";

const MOST_BYTES = 32 * KB;
const NO_STORE = { "cache-control": "no-store" };

const originOf = ({ url }: { url: string }): string => new URL(url).origin;

async function formOf(request: Request): Promise<Parameters> {
  const text = await request.text();
  if (/\0|%00/.test(text)) throw new OAuthError("invalid_request", "The form has a NUL character.");
  return Object.fromEntries(new URLSearchParams(text));
}

async function asJson(status: number, work: () => Promise<object>): Promise<Response> {
  try {
    return Response.json(await work(), { status, headers: NO_STORE });
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error;
    return Response.json({ error: error.code, error_description: error.message }, { status: 400, headers: NO_STORE });
  }
}

export function oauthRoutes(getPlatform: () => Platform): Routes {
  const routes: Routes = new Hono();
  for (const path of ["", "/mcp"])
    routes.get(`/.well-known/oauth-protected-resource${path}`, (c) => c.json(resourceMetadata(originOf(c.req))));
  routes.get("/.well-known/oauth-authorization-server", (c) => c.json(serverMetadata(originOf(c.req))));
  routes.use(
    `${OAUTH_PATH}/*`,
    bodyLimit({
      maxSize: MOST_BYTES,
      onError: (c) =>
        c.json({ error: "invalid_request", error_description: `The request is over ${MOST_BYTES / KB} KB.` }, 413),
    }),
  );

  routes.post(`${OAUTH_PATH}/register`, (c) =>
    asJson(201, async () =>
      register(getPlatform().secret, await readJson(c.req.raw, MOST_BYTES).catch(() => undefined)),
    ),
  );
  routes.on(["GET", "POST"], `${OAUTH_PATH}/authorize`, (c) =>
    withContext(getPlatform(), async (context) =>
      authorize(context, c.req.raw, c.req.method === "POST" ? await formOf(c.req.raw) : undefined),
    ).catch((error: unknown) => {
      if (error instanceof OAuthError) return page(notice(error.message), 400);
      if (error instanceof RailyardError) return page(notice(error.message), HTTP_STATUS[error.code]);
      throw error;
    }),
  );
  routes.post(`${OAUTH_PATH}/token`, (c) =>
    asJson(200, () =>
      withContext(getPlatform(), async (context) =>
        exchange(context, await formOf(c.req.raw), resourceOf(originOf(c.req))),
      ),
    ),
  );
  routes.post(`${OAUTH_PATH}/revoke`, (c) =>
    asJson(200, async () => {
      const { token = "" } = await formOf(c.req.raw);
      await withContext(getPlatform(), (context) => revoke(context, token, resourceOf(originOf(c.req))));
      return {};
    }),
  );
  return routes;
}
