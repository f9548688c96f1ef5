import { fromBase64, toBase64, utf8 } from "../../../lib/bytes.ts";
import { RailyardError } from "../../../lib/errors.ts";
import type { Webhook } from "../../../store/webhooks.ts";
import { secretsOf } from "./webhooks.ts";

export const TIMEOUT_MS = 10_000;

/** As standardwebhooks.com has it. */
async function signedHeaders(secret: string, id: string, body: string): Promise<Record<string, string>> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = await crypto.subtle.importKey(
    "raw",
    fromBase64(secret.replace("whsec_", "")),
    { name: "HMAC", hash: "SHA-256" },
    false,
    ["sign"],
  );
  const signature = await crypto.subtle.sign("HMAC", key, utf8(`${id}.${timestamp}.${body}`));
  return {
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${toBase64(new Uint8Array(signature))}`,
  };
}

/** Says why it failed, if it did. Nothing of the reply but its status is read, and a runtime's error can quote the URL. */
export async function sendWebhook(
  rootSecret: string,
  webhook: Webhook,
  { messageId, body }: { messageId: string; body: string },
): Promise<string> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  try {
    const { url, secret } = await secretsOf(rootSecret, webhook);
    const headers = {
      "content-type": "application/json",
      "user-agent": "Railyard",
      ...(await signedHeaders(secret, messageId, body)),
    };
    const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal });
    await response.body?.cancel().catch(() => {});
    return response.ok ? "" : `${webhook.host} answered HTTP ${response.status}.`;
  } catch (error) {
    if (error instanceof RailyardError) return "It was stored under another RAILYARD_SECRET. Add it again.";
    return `${webhook.host} ${signal.aborted ? `did not answer in ${TIMEOUT_MS / 1000} s` : "cannot be reached"}.`;
  }
}
