import { Webhook as Signer } from "standardwebhooks";
import { RailyardError } from "../../../lib/errors.ts";
import type { Webhook } from "../../../store/webhooks.ts";
import { secretsOf } from "./webhooks.ts";

export const TIMEOUT_MS = 10_000;

/** The headers of the Standard Webhooks specification. */
function signedHeaders(secret: string, messageId: string, body: string): Record<string, string> {
  const now = new Date();
  return {
    "webhook-id": messageId,
    "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
    "webhook-signature": new Signer(secret).sign(messageId, now, body),
  };
}

/**
 * Returns why the delivery failed, or an empty string. The reason holds neither the reply's body nor the runtime's error,
 * which could quote the secret URL.
 */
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
      ...signedHeaders(secret, messageId, body),
    };
    const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal });
    await response.body?.cancel().catch(() => {});
    return response.ok ? "" : `${webhook.host} answered HTTP ${response.status}.`;
  } catch (error) {
    if (error instanceof RailyardError) return "It was stored under another RAILYARD_SECRET. Add it again.";
    return `${webhook.host} ${signal.aborted ? `did not answer in ${TIMEOUT_MS / 1000} s` : "cannot be reached"}.`;
  }
}
