import { Hono } from "hono";
import type { Client } from "../../api/client.ts";
import { invoke, type Routes } from "../../api/http/routes.ts";
import { openApiDocument } from "../../api/openapi.ts";
import type { Platform } from "../../context.ts";
import { withContext } from "../../context.ts";
import { hasCode, RailyardError } from "../../lib/errors.ts";
import { applyMcpSetting } from "../../workspace/access/agents.ts";
import { authenticate, bearerToken } from "../../workspace/access/authenticate.ts";
import { challengeFor, resourceOf } from "../oauth/discovery.ts";
import { ApiIndex } from "../toolkit/api-index.ts";
import type { Workbench } from "../toolkit/tool.ts";

let index: ApiIndex | undefined;

export function mcpRoutes(getPlatform: () => Platform): Routes {
  const routes: Routes = new Hono();
  routes.all("/mcp", async (c) => {
    const request = c.req.raw;
    const { origin } = new URL(request.url);
    if ((c.req.header("origin") ?? origin) !== origin)
      throw new RailyardError(
        "permission_denied",
        "Pages of another origin may not use MCP. Connect from a client outside the browser.",
      );
    if (request.method !== "POST")
      return c.json({ code: "unimplemented", message: "This MCP server keeps no session. Use POST." }, 405, {
        allow: "POST",
      });

    const platform = getPlatform();
    const token = bearerToken(request);
    const caller = await withContext(platform, async (context) => {
      const person = await authenticate(context, token, resourceOf(origin));
      return {
        ...person,
        agent: person.agent ?? (await applyMcpSetting(context.store, { name: "MCP", readOnly: false })),
      };
    }).catch((error: unknown) => {
      if (hasCode(error, "unauthenticated"))
        c.header("www-authenticate", challengeFor(origin, { wasRefused: token !== undefined }));
      throw error;
    });

    function benchFor(cancelled: AbortSignal): Workbench {
      const call = (defaults: boolean) => (id: string, body: unknown, deadline?: AbortSignal) => {
        const signal = AbortSignal.any([request.signal, cancelled]);
        const work = invoke(
          platform,
          request,
          { id, credentials: caller, defaults, readBody: async () => body },
          { signal },
        );
        c.env?.waitUntil?.(work.catch(() => {}));
        return deadline ? Promise.race([work, overdue(deadline, id)]) : work;
      };
      return {
        origin,
        api: call(true) as Client,
        invoke: call(false),
        get index() {
          index ??= new ApiIndex(openApiDocument());
          return index;
        },
      };
    }
    // Loaded on first use, so that it costs other requests nothing at start.
    return (await import("./server.ts")).serveMcp(request, caller.agent, benchFor);
  });
  return routes;
}

const overdue = (deadline: AbortSignal, id: string): Promise<never> =>
  new Promise((_, reject) => {
    const fail = (): void => reject(new RailyardError("deadline_exceeded", `${id} took too long. Try again.`));
    if (deadline.aborted) fail();
    deadline.addEventListener("abort", fail, { once: true });
  });
