import { z } from "zod";
import { readJson } from "../../api/http/body.ts";
import { isPublicHostname } from "../../lib/hosts.ts";
import { KB } from "../../lib/limits.ts";
import { signJwt, verifyJwt } from "../../workspace/access/signed-tokens.ts";
import { OAuthError } from "./error.ts";

/** Every client is a public one: it has no secret, and relies on PKCE. */
export interface OAuthClient {
  name: string;
  redirectUris: string[];
}

const AUDIENCE = "railyard.oauth-client";
const LOOPBACK = /^(localhost|127\.0\.0\.1|\[::1\])$/;
/** Schemes that run or show content in the browser, instead of opening an app. */
const UNSAFE_SCHEME = /^(javascript|data|vbscript|file|blob|about|filesystem|view-source|ftp|wss?):$/;

function isSafeRedirect(uri: string): boolean {
  const url = URL.parse(uri);
  if (!url || uri.includes("#") || url.username || url.password) return false;
  return url.protocol === "http:" ? LOOPBACK.test(url.hostname) : !UNSAFE_SCHEME.test(url.protocol);
}

const Metadata = z.object({
  client_id: z.string().optional(),
  client_name: z.string().default("An MCP client"),
  redirect_uris: z.array(z.string().max(500)).min(1).max(10),
});

function toClient(metadata: unknown): OAuthClient & { id?: string } {
  const { data } = Metadata.safeParse(metadata);
  if (!data) throw new OAuthError("invalid_client_metadata", "Give redirect_uris, a list of 1 to 10 URLs.");
  if (!data.redirect_uris.every(isSafeRedirect))
    throw new OAuthError(
      "invalid_redirect_uri",
      "A redirect URI must use https, http on this computer or an app's own scheme, and have no fragment.",
    );
  const name = data.client_name.slice(0, 80).replace(/\p{C}/gu, "");
  return { id: data.client_id, name, redirectUris: data.redirect_uris };
}

/** RFC 7591. The ID is the signed registration itself, so strangers can store nothing here. */
export async function register(secret: string, metadata: unknown): Promise<object> {
  const { name, redirectUris } = toClient(metadata);
  return {
    client_id: await signJwt(secret, { aud: AUDIENCE, jti: crypto.randomUUID(), name, redirectUris }),
    client_name: name,
    redirect_uris: redirectUris,
    token_endpoint_auth_method: "none",
    grant_types: ["authorization_code", "refresh_token"],
    response_types: ["code"],
  };
}

/** The address of a client's metadata document: https on a public name, with a path. */
export function documentUrl(clientId: string): URL | undefined {
  const url = URL.parse(clientId);
  if (!url || url.href !== clientId || url.protocol !== "https:" || !isPublicHostname(url.hostname)) return undefined;
  if (url.pathname === "/" || url.port || url.username || url.hash) return undefined;
  return url;
}

export async function registeredClient(secret: string, clientId: string): Promise<OAuthClient> {
  const payload = await verifyJwt(secret, clientId, [AUDIENCE]);
  if (!payload)
    throw new OAuthError(
      "invalid_client",
      "This client is not registered here. Remove the server from it, and add it again.",
    );
  return payload as unknown as OAuthClient;
}

/** Fetches a client's metadata document. Call it only after a sign-in, so that no stranger can make the server fetch. */
export async function documentedClient(url: URL): Promise<OAuthClient> {
  const unusable = new OAuthError(
    "invalid_client",
    `The client's document at ${url.host} cannot be read, or is another client's.`,
  );
  const metadata = await fetch(url, {
    redirect: "manual",
    headers: { accept: "application/json" },
    signal: AbortSignal.timeout(5000),
  })
    .then((response) => (response.status === 200 ? readJson(response, 16 * KB) : undefined))
    .catch(() => undefined);
  if (!metadata) throw unusable;
  const { id, redirectUris } = toClient(metadata);
  if (id !== url.href) throw unusable;
  // The host is shown as the name, since a document can claim any name.
  return { name: url.host, redirectUris };
}

/** The URI must be a registered one. Only a loopback port may differ, as a local app takes whichever is free. */
export function requireRedirect({ redirectUris }: OAuthClient, given: string): void {
  const withoutPort = (uri: string): string =>
    uri.replace(/^(http:\/\/(?:localhost|127\.0\.0\.1|\[::1\])):\d+(?=[/?]|$)/, "$1");
  if (!redirectUris.some((uri) => withoutPort(uri) === withoutPort(given)))
    throw new OAuthError("invalid_request", "redirect_uri is not one that this client has registered.");
}
