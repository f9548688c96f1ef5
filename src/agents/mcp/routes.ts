import { Hono } from "hono";
import type { Client } from "../../api/client.ts";
import { invoke, type Routes } from "../../api/http/routes.ts";
import { openApiDocument } from "../../api/openapi.ts";
import type { Context, Platform } from "../../context.ts";
import { withContext } from "../../context.ts";
import { hasCode, RailyardError } from "../../lib/errors.ts";
import { type Agent, applyMcpSetting } from "../../workspace/access/agents.ts";
import { authenticate, bearerToken } from "../../workspace/access/authenticate.ts";
import type { Caller } from "../../workspace/access/caller.ts";
import { bearerChallenge, mcpResourceUrl } from "../oauth/discovery.ts";
import { ApiIndex } from "../toolkit/api-index.ts";
import type { ToolContext } from "../toolkit/tool.ts";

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
    const caller = await withContext(platform, (context) => authenticateAgent(context, token, origin)).catch(
      (error: unknown) => {
        if (hasCode(error, "unauthenticated"))
          c.header("www-authenticate", bearerChallenge(origin, { wasRefused: token !== undefined }));
        throw error;
      },
    );

    function contextFor(cancelled: AbortSignal): ToolContext {
      const dispatcher = (defaults: boolean) => (id: string, body: unknown, deadline?: AbortSignal) => {
        const signal = AbortSignal.any([request.signal, cancelled]);
        const invocation = { id, credentials: caller, defaults, readBody: async () => body };
        const work = invoke(platform, request, invocation, { signal });
        c.env?.waitUntil?.(work.catch(() => {}));
        return deadline ? Promise.race([work, rejectAtDeadline(deadline, id)]) : work;
      };
      return {
        origin,
        api: dispatcher(true) as Client,
        invoke: dispatcher(false),
        get index() {
          index ??= new ApiIndex(openApiDocument());
          return index;
        },
      };
    }
    // Loaded on first use, so that it costs other requests nothing at start.
    return (await import("./server.ts")).serveMcp(request, caller.agent, contextFor);
  });
  return routes;
}

/** Every caller of /mcp counts as an agent, also one with a person's own token. */
async function authenticateAgent(
  context: Context,
  token: string | undefined,
  origin: string,
): Promise<Caller & { agent: Agent }> {
  const caller = await authenticate(context, token, mcpResourceUrl(origin));
  const agent = caller.agent ?? (await applyMcpSetting(context.store, { name: "MCP", readOnly: false }));
  return { ...caller, agent };
}

const rejectAtDeadline = (deadline: AbortSignal, id: string): Promise<never> =>
  new Promise((_, reject) => {
    const fail = (): void => reject(new RailyardError("deadline_exceeded", `${id} took too long. Try again.`));
    if (deadline.aborted) fail();
    deadline.addEventListener("abort", fail, { once: true });
  });
