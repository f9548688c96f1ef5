import { Hono } from "hono";
import type { Platform } from "../../context.ts";
import type { Routes } from "./routes.ts";

const PAGE_PATH = /^\/($|(projects|instances|sql|settings|audit)(\/|$))/;

/** Nothing can be loaded from elsewhere or sent there. The nonce is for the styles that the SQL editor writes. */
const contentSecurityPolicy = (nonce: string): string =>
  `default-src 'none'; script-src 'self'; style-src 'self' 'nonce-${nonce}'; font-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'`;

export function consoleRoutes(getPlatform: () => Platform): Routes {
  const routes: Routes = new Hono();

  routes.get("/assets/:file{[\\w.-]+}", async (c, next) => {
    const file = await getPlatform().asset(c.req.path);
    if (!file.ok) return next();
    return new Response(file.body, {
      headers: {
        // A file's name includes the hash of its content.
        "cache-control": "public, max-age=31536000, immutable",
        "x-content-type-options": "nosniff",
        "content-type": file.headers.get("content-type") ?? "",
      },
    });
  });

  routes.get("*", async (c, next) => {
    const isPage = PAGE_PATH.test(c.req.path);
    if (!isPage && !c.req.header("accept")?.includes("text/html")) return next();
    const nonce = crypto.randomUUID();
    const page = await (await getPlatform().asset("/index.html")).text();
    return c.html(page.replace("{nonce}", nonce), isPage ? 200 : 404, {
      "content-security-policy": contentSecurityPolicy(nonce),
      "cache-control": "no-store",
      "referrer-policy": "same-origin",
      "x-content-type-options": "nosniff",
    });
  });
  return routes;
}
