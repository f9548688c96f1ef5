import { parse, serialize } from "hono/utils/cookie";
import { RailyardError } from "../../lib/errors.ts";

const COOKIE_NAME = "access-token";
const LIFETIME_SECONDS = 12 * 3600;

/** SameSite lets the cookie through from a sibling host or another port, so the origin headers are checked too. */
export function requireSameOrigin({ url, headers }: Request): void {
  const { origin } = new URL(url);
  const isSameOrigin =
    (headers.get("origin") ?? origin) === origin && (headers.get("sec-fetch-site") ?? "same-origin") === "same-origin";
  if (!isSameOrigin)
    throw new RailyardError(
      "permission_denied",
      "A session only works on Railyard's own pages. From elsewhere, send a bearer token.",
    );
}

export function sessionToken(request: Request): string | undefined {
  const token = parse(request.headers.get("cookie") ?? "", COOKIE_NAME)[COOKIE_NAME];
  if (token) requireSameOrigin(request);
  return token;
}

/** The value of a Set-Cookie header. With no token, it ends the session. */
export const sessionCookie = ({ url }: Request, token: string | undefined): string =>
  serialize(COOKIE_NAME, token ?? "", {
    httpOnly: true,
    sameSite: "Strict",
    secure: url.startsWith("https:"),
    path: "/",
    maxAge: token ? LIFETIME_SECONDS : 0,
  });
