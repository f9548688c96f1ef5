import { parse, serialize } from "hono/utils/cookie";
import { RailyardError } from "../../lib/errors.ts";

const NAME = "access-token";
const LIFETIME_SECONDS = 12 * 3600;

/** SameSite lets a sibling host or another port through, so the browser's own word on the origin is asked for too. */
export function requireOwnPage({ url, headers }: Request): void {
  const { origin } = new URL(url);
  if (
    (headers.get("origin") ?? origin) !== origin ||
    (headers.get("sec-fetch-site") ?? "same-origin") !== "same-origin"
  )
    throw new RailyardError(
      "permission_denied",
      "A session only works on Railyard's own pages. From elsewhere, send a bearer token.",
    );
}

export function sessionToken(request: Request): string | undefined {
  const token = parse(request.headers.get("cookie") ?? "", NAME)[NAME];
  if (token) requireOwnPage(request);
  return token;
}

/** With no token, the header that ends the session. */
export const sessionCookie = ({ url }: Request, token: string | undefined): string =>
  serialize(NAME, token ?? "", {
    httpOnly: true,
    sameSite: "Strict",
    secure: url.startsWith("https:"),
    path: "/",
    maxAge: token ? LIFETIME_SECONDS : 0,
  });
