import { html } from "hono/html";
import type { HtmlEscapedString } from "hono/utils/html";
import { SCOPES } from "./discovery.ts";

type Html = HtmlEscapedString | Promise<HtmlEscapedString>;

export interface Consent {
  client: string;
  redirectUri: string;
  mayWrite: boolean;
  email?: string;
  problem?: string;
}

/** It has no script, and no other page may frame it. */
export async function htmlPage(content: Html, status: number): Promise<Response> {
  const nonce = crypto.randomUUID();
  const document = await html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Connect to Railyard</title>
<style nonce="${nonce}">
  :root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
  body { margin: 0; min-height: 100vh; display: grid; place-items: center; background: light-dark(#f6f7f9, #111318); }
  main { box-sizing: border-box; width: min(26rem, 100vw); padding: 2rem; border-radius: 12px; overflow-wrap: anywhere;
    background: light-dark(#fff, #1a1d24); border: 1px solid light-dark(#e2e5ea, #2b303b); }
  h1 { margin-top: 0; font-size: 1.2rem; }
  label { display: block; margin: .75rem 0; }
  input:not([type=radio]) { box-sizing: border-box; width: 100%; padding: .5rem; font: inherit; border: 1px solid #8886; border-radius: 6px; }
  button { padding: .5rem 1.1rem; margin: .5rem .4rem 0 0; font: inherit; border: 1px solid #8886; border-radius: 6px; background: none; cursor: pointer; }
  button[value=allow] { color: #fff; background: #2f5bd7; border-color: #2f5bd7; }
  [role=alert] { color: light-dark(#b42318, #ff9a90); }
</style>
<main>${content}</main>
</html>`;
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": `default-src 'none'; style-src 'nonce-${nonce}'; base-uri 'none'; frame-ancestors 'none'`,
    "cache-control": "no-store",
    "referrer-policy": "no-referrer",
  };
  return new Response(String(document), { status, headers });
}

export const failureNotice = (text: string): Html => html`<h1>Nothing was connected</h1><p role="alert">${text}</p>`;

function describeDestination(redirectUri: string): string {
  const { protocol, host } = new URL(redirectUri);
  if (protocol === "https:") return host;
  if (protocol === "http:") return "an app on this computer";
  return `the app that opens ${protocol} links`;
}

/** The form posts to its own address, so the request that is shown is the one that is granted. */
export function consentForm({ client, redirectUri, mayWrite, email = "", problem }: Consent): Html {
  const destination = describeDestination(redirectUri);
  return html`<h1>Let “${client}” act as you?</h1>
<p>Access goes to <strong>${destination}</strong>. Go on only if you have just added Railyard there.</p>
<p>It gets your rights, and all that it does is audited. It can never approve anything, or change access or masking.</p>
${problem && html`<p role="alert">${problem}</p>`}
<form method="post">
  <label><input type="radio" name="access" value="${SCOPES.readOnly}" ${!mayWrite && "checked"}> Read only</label>
  ${mayWrite && html`<label><input type="radio" name="access" value="${SCOPES.readWrite}" checked> Read, and make changes</label>`}
  <label>Email <input name="email" type="email" value="${email}" autocomplete="username" required autofocus></label>
  <label>Password <input name="password" type="password" autocomplete="current-password" required></label>
  <button name="decision" value="allow">Allow</button>
  <button name="decision" value="deny" formnovalidate>Deny</button>
</form>`;
}
