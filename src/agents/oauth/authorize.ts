import type { Context } from "../../context.ts";
import { hasCode, type RailyardError } from "../../lib/errors.ts";
import { names, WORKSPACE } from "../../names.ts";
import { applyMcpSetting } from "../../workspace/access/agents.ts";
import { recordAudit } from "../../workspace/access/audit.ts";
import { login } from "../../workspace/access/login.ts";
import { documentedClient, documentUrl, type OAuthClient, registeredClient, requireRedirect } from "./clients.ts";
import { type Consent, consentForm, failureNotice, htmlPage } from "./consent-page.ts";
import { mcpResourceUrl, OAUTH_PATH, SCOPES } from "./discovery.ts";
import { OAuthError } from "./error.ts";
import { issueCode, type OAuthParameters, requireResource } from "./grants.ts";

/** A faulty request gets an error page and never a redirect, as anybody can register any address. */
async function readRequest(
  { store, platform }: Context,
  url: URL,
): Promise<Consent & { clientId: string; challenge: string }> {
  const given: OAuthParameters = Object.fromEntries(url.searchParams);
  const {
    client_id: clientId = "",
    redirect_uri: redirectUri = "",
    code_challenge: challenge = "",
    scope = "",
  } = given;
  const document = documentUrl(clientId);
  const client: OAuthClient = document
    ? { name: document.host, redirectUris: [redirectUri] }
    : await registeredClient(platform.secret, clientId);
  if (!URL.canParse(redirectUri)) throw new OAuthError("invalid_request", "redirect_uri is missing.");
  requireRedirect(client, redirectUri);
  if (given.response_type !== "code") throw new OAuthError("unsupported_response_type", "response_type must be code.");
  if (given.code_challenge_method !== "S256" || !/^[\w-]{43}$/.test(challenge))
    throw new OAuthError("invalid_request", "The client must use PKCE, with code_challenge_method S256.");
  requireResource(given, mcpResourceUrl(url.origin));

  const scopes = scope.split(" ");
  const asksToRead = scopes.includes(SCOPES.readOnly) && !scopes.includes(SCOPES.readWrite);
  const { readOnly } = await applyMcpSetting(store, { name: client.name, readOnly: asksToRead });
  return { client: client.name, clientId, redirectUri, challenge, mayWrite: !readOnly };
}

/**
 * Shows the consent page, or acts on its submitted `form`. The password is asked for each time, so a forged request
 * cannot use a session cookie.
 */
export async function authorize(context: Context, request: Request, form?: OAuthParameters): Promise<Response> {
  const url = new URL(request.url);
  const consent = await readRequest(context, url);
  if (!form) return htmlPage(consentForm(consent), 200);
  if (request.headers.get("sec-fetch-site") === "cross-site")
    throw new OAuthError("invalid_request", "This form was sent from another site.");
  const { client, clientId, redirectUri, challenge, mayWrite } = consent;
  const document = documentUrl(clientId);
  function redirectWith(result: Record<string, string>): Response {
    const location = new URL(redirectUri);
    const state = url.searchParams.get("state");
    for (const [name, value] of Object.entries({ ...result, ...(state !== null && { state }), iss: url.origin }))
      location.searchParams.set(name, value);
    return new Response(null, { status: 303, headers: { location: location.href, "cache-control": "no-store" } });
  }
  // A client's document is only fetched after a sign-in. Until then its redirect URI is unverified, and is not used.
  if (form.decision !== "allow")
    return document
      ? htmlPage(failureNotice("You can close this page."), 200)
      : redirectWith({ error: "access_denied" });

  const { email = "", password = "" } = form;
  const address = context.platform.addressOf(request);
  const startedAt = Date.now();
  const readOnly = !mayWrite || form.access !== SCOPES.readWrite;
  const audit = (
    resource: string,
    outcome: { user?: string; response?: object; error?: RailyardError },
  ): Promise<boolean> =>
    recordAudit(context.store, {
      user: undefined,
      ...outcome,
      method: `${OAUTH_PATH}/authorize`,
      subjects: [{ resource, project: undefined }],
      request: { client, redirectUri, readOnly },
      latencyMs: Date.now() - startedAt,
      callerIp: address,
      userAgent: request.headers.get("user-agent") ?? "",
    });
  try {
    const { account } = await login(context, { email, password, address });
    if (document) requireRedirect(await documentedClient(document), redirectUri);
    const { token, secret } = await issueCode(context.store, account, {
      title: client,
      readOnly,
      oauth: { clientId, redirectUri, challenge },
    });
    await audit(names.user.format({ email: account.email }), {
      response: { name: names.token.format({ email: account.email, token: token.id }) },
    });
    return redirectWith({ code: secret });
  } catch (error) {
    if (!hasCode(error, "unauthenticated", "resource_exhausted")) throw error;
    await audit(WORKSPACE, { error });
    return htmlPage(consentForm({ ...consent, email, problem: error.message }), 401);
  }
}
