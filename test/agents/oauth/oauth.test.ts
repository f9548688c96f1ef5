import { createHash } from "node:crypto";
import { auth } from "@modelcontextprotocol/client";
import { expect, onTestFinished, test, vi } from "vitest";
import { documentedClient, documentUrl } from "../../../src/agents/oauth/clients.ts";
import { connectMcp, postMcp } from "../../support/mcp.ts";
import { world } from "../../support/postgres.ts";
import { createProject, createUser, post } from "../../support/project.ts";

const REDIRECT = "http://127.0.0.1:9/callback";
const VERIFIER = "v".repeat(50);
const endpoint = (name) => `${world.url}/api/oauth2/${name}`;
const send = (url, fields, headers) =>
  fetch(url, { method: "POST", body: new URLSearchParams(fields), headers, redirect: "manual" });

/** What a person does on the consent page. It gives the parameters that the client's address is called with. */
async function consent(url, { email, password }, more = {}) {
  const response = await send(url, { email, password, decision: "allow", access: "mcp:read-write", ...more });
  return new URL(response.headers.get("location")).searchParams;
}

test("the official client, given only the URL, signs in and uses every tool", async () => {
  const project = await createProject();
  const database = await project.database("CREATE TABLE t AS SELECT 1 AS n");
  const owner = await project.member("projectOwner");
  const kept = {};
  const keep = (name) => (value) => void Object.assign(kept, { [name]: value });
  const authProvider = {
    redirectUrl: REDIRECT,
    clientMetadata: { client_name: "<b>Editor</b>", redirect_uris: [REDIRECT] },
    ...{
      clientInformation: () => kept.client,
      saveClientInformation: keep("client"),
      tokens: () => kept.tokens,
      saveTokens: keep("tokens"),
    },
    ...{ codeVerifier: () => kept.verifier, saveCodeVerifier: keep("verifier"), redirectToAuthorization: keep("url") },
    ...{ discoveryState: () => kept.discovery, saveDiscoveryState: keep("discovery") },
  };
  await expect(connectMcp({ authProvider })).rejects.toThrow(/unauthorized/i);
  const page = await fetch(kept.url);
  expect(page.headers.get("content-security-policy")).toContain("frame-ancestors 'none'");
  expect(await page.text()).toContain("&lt;b&gt;Editor&lt;/b&gt;");
  const answer = await consent(kept.url, owner);
  await auth(authProvider, {
    serverUrl: `${world.url}/mcp`,
    authorizationCode: answer.get("code"),
    iss: answer.get("iss"),
  });

  // As if it had expired, so that the client refreshes it.
  kept.tokens.access_token = "stale";
  const { client, tool } = await connectMcp({ authProvider });
  const inputs = {
    query_database: { database: database.id, statement: "SELECT n FROM t" },
    get_schema: { database: database.id },
    explain_access: { database: database.id, statement: "SELECT n FROM t" },
    propose_database_change: { database: database.id, sql: "ALTER TABLE t ADD x int", title: "x" },
    call_api: { operationId: "UserService/GetCurrentUser" },
  };
  const { tools } = await client.listTools();
  expect(tools).toHaveLength(7);
  for (const { name } of tools)
    expect(await tool(name, inputs[name]), name).toMatchObject({ isError: false, text: expect.stringMatching(/./) });

  const { tokens } = await owner.call("TokenService/ListTokens", {});
  expect(tokens).toMatchObject([{ type: "OAUTH", title: "<b>Editor</b>", readOnly: false }]);
  expect((await post("UserService/GetCurrentUser", {}, { token: kept.tokens.access_token })).status).toBe(401);
  await owner.call("TokenService/DeleteToken", tokens[0]);
  expect((await postMcp(kept.tokens.access_token)).status).toBe(401);
});

const register = (uri) =>
  fetch(endpoint("register"), {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ redirect_uris: [uri] }),
  });

async function begin(changes = {}) {
  const { client_id } = await (await register(REDIRECT)).json();
  const code_challenge = createHash("sha256").update(VERIFIER).digest("base64url");
  const request = {
    client_id,
    redirect_uri: REDIRECT,
    response_type: "code",
    code_challenge,
    code_challenge_method: "S256",
    state: "a&b",
    ...changes,
  };
  const token = async (fields) => (await send(endpoint("token"), { client_id, ...fields })).json();
  return {
    url: `${endpoint("authorize")}?${new URLSearchParams(request)}`,
    redeem: (code, more) =>
      token({
        grant_type: "authorization_code",
        code,
        code_verifier: VERIFIER,
        redirect_uri: request.redirect_uri,
        ...more,
      }),
    refresh: (refresh_token) => token({ grant_type: "refresh_token", refresh_token }),
  };
}

test.each([
  { redirect_uri: "https://evil.example/callback" },
  { redirect_uri: "http://127.0.0.1:9@evil.example/callback" },
  { client_id: world.token },
  { code_challenge_method: "plain" },
  { code_challenge: "" },
  { response_type: "token" },
  { resource: "https://other.example/mcp" },
])("a faulty request is shown, and never redirected: case %#", async (changes) => {
  const response = await fetch((await begin(changes)).url, { redirect: "manual" });
  expect([response.status, await response.text()]).toEqual([400, expect.stringContaining("Nothing was connected")]);
});

test.each(["javascript:alert(1)", "http://example.com/cb", "https://example.com/cb#x"])(
  "%s cannot be registered",
  async (uri) => {
    expect(await (await register(uri)).json()).toMatchObject({ error: "invalid_redirect_uri" });
  },
);

test("consent takes the password and a yes on this site, and grants no more than was asked", async () => {
  const user = await createUser();
  const { url, redeem } = await begin({ scope: "mcp:read-only", redirect_uri: "http://127.0.0.1:4321/callback" });
  expect((await send(url, { ...user, password: "wrong", decision: "allow" })).status).toBe(401);
  expect((await send(url, { decision: "deny" }, { "sec-fetch-site": "cross-site" })).status).toBe(400);
  expect(Object.fromEntries(await consent(url, user, { decision: "deny" }))).toEqual({
    error: "access_denied",
    state: "a&b",
    iss: world.url,
  });
  expect(await redeem((await consent(url, user)).get("code"))).toMatchObject({ scope: "mcp:read-only" });
});

test("a code needs its verifier, client and address; it is no token; and a second use ends the grant", async () => {
  const user = await createUser();
  const { url, redeem, refresh } = await begin();
  const code = async () => (await consent(url, user)).get("code");
  const refused = { error: "invalid_grant" };
  for (const wrong of [{ code_verifier: "w".repeat(50) }, { client_id: "other" }, { redirect_uri: `${REDIRECT}2` }])
    expect(await redeem(await code(), wrong)).toMatchObject(refused);
  expect(await refresh(await code())).toMatchObject(refused);
  expect((await postMcp(await code())).status).toBe(401);

  const once = await code();
  const { access_token } = await redeem(once);
  expect(await redeem(once)).toMatchObject(refused);
  expect((await postMcp(access_token)).status).toBe(401);

  const first = await redeem(await code());
  const second = await refresh(first.refresh_token);
  expect([(await postMcp(second.access_token)).status, (await postMcp(second.refresh_token)).status]).toEqual([
    200, 401,
  ]);
  expect([await refresh(first.refresh_token), await refresh(second.refresh_token)]).toMatchObject([refused, refused]);
});

test("revoking a token, or a new password, ends the grant", async () => {
  const user = await createUser();
  const { url, redeem, refresh } = await begin();
  const grant = async () => redeem((await consent(url, user)).get("code"));
  const [revoked, other] = [await grant(), await grant()];
  await send(endpoint("revoke"), { token: revoked.refresh_token });
  expect([(await postMcp(revoked.access_token)).status, (await postMcp(other.access_token)).status]).toEqual([
    401, 200,
  ]);
  await post("UserService/UpdateUser", {
    user: { name: user.name, password: "another-password-1" },
    updateMask: "password",
  });
  expect([(await postMcp(other.access_token)).status, (await refresh(other.refresh_token)).error]).toEqual([
    401,
    "invalid_grant",
  ]);
});

test("a client's metadata document must be public, and name itself", async () => {
  const id = "https://client.example/oauth.json";
  for (const unfit of [
    "http://client.example/a",
    "https://127.0.0.1/a",
    "https://localhost/a",
    "https://client.example",
    "https://client.example:8443/a",
  ])
    expect(documentUrl(unfit)).toBeUndefined();
  const fetched = vi.spyOn(globalThis, "fetch");
  onTestFinished(() => fetched.mockRestore());
  const read = (client_id) => {
    fetched.mockResolvedValue(Response.json({ client_id, client_name: "Trust me", redirect_uris: [REDIRECT] }));
    return documentedClient(documentUrl(id));
  };
  expect(await read(id)).toEqual({ name: "client.example", redirectUris: [REDIRECT] });
  await expect(read("https://other.example/oauth.json")).rejects.toMatchObject({ code: "invalid_client" });
});
