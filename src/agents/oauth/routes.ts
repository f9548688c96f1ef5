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
import { failureNotice, htmlPage } from "./consent-page.ts";
import { mcpResourceUrl, OAUTH_PATH, resourceMetadata, serverMetadata } from "./discovery.ts";
import { OAuthError } from "./error.ts";
import { exchange, type OAuthParameters, revoke } from "./grants.ts";

const MAX_BYTES = 32 * KB;
const NO_STORE = { "cache-control": "no-store" };

const originOf = ({ url }: { url: string }): string => new URL(url).origin;

async function readForm(request: Request): Promise<OAuthParameters> {
  const text = await request.text();
  if (/\0|%00/.test(text)) throw new OAuthError("invalid_request", "The form has a NUL character.");
  return Object.fromEntries(new URLSearchParams(text));
}

async function oauthJsonReply(status: number, work: () => Promise<object>): Promise<Response> {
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
      maxSize: MAX_BYTES,
      onError: (c) =>
        c.json({ error: "invalid_request", error_description: `The request is over ${MAX_BYTES / KB} KB.` }, 413),
    }),
  );

  routes.post(`${OAUTH_PATH}/register`, (c) =>
    oauthJsonReply(201, async () =>
      register(getPlatform().secret, await readJson(c.req.raw, MAX_BYTES).catch(() => undefined)),
    ),
  );
  routes.on(["GET", "POST"], `${OAUTH_PATH}/authorize`, (c) =>
    withContext(getPlatform(), async (context) =>
      authorize(context, c.req.raw, c.req.method === "POST" ? await readForm(c.req.raw) : undefined),
    ).catch((error: unknown) => {
      if (error instanceof OAuthError) return htmlPage(failureNotice(error.message), 400);
      if (error instanceof RailyardError) return htmlPage(failureNotice(error.message), HTTP_STATUS[error.code]);
      throw error;
    }),
  );
  routes.post(`${OAUTH_PATH}/token`, (c) =>
    oauthJsonReply(200, () =>
      withContext(getPlatform(), async (context) =>
        exchange(context, await readForm(c.req.raw), mcpResourceUrl(originOf(c.req))),
      ),
    ),
  );
  routes.post(`${OAUTH_PATH}/revoke`, (c) =>
    oauthJsonReply(200, async () => {
      const { token = "" } = await readForm(c.req.raw);
      await withContext(getPlatform(), (context) => revoke(context, token, mcpResourceUrl(originOf(c.req))));
      return {};
    }),
  );
  return routes;
}
