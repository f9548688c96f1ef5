import type { Turn } from "../../../context.ts";
import { type Context, withContext } from "../../../context.ts";
import { backoff } from "../../../lib/async.ts";
import { present } from "../../../lib/collections.ts";
import { log, logError, traced } from "../../../lib/log.ts";
import { claimDeliveries, type Delivery, msUntilDue, recordDeliveryAttempt } from "../../../store/deliveries.ts";
import { hasReadyNotifications } from "../../../store/notifications.ts";
import { type Webhook, webhooksOf } from "../../../store/webhooks.ts";
import { queueNotifications } from "./notifications.ts";
import { sendWebhook, TIMEOUT_MS } from "./send.ts";
import { webhookName } from "./webhooks.ts";

const RETRY_AFTER_SECONDS = [1, 5, 30, 300, 1800, 7200, 18_000, 36_000];
const CONCURRENT_DELIVERIES = 4;

/** Sends what is due to a project's webhooks, each at least once. It sleeps until the next retry, or for good. */
export const deliverWebhooks: Turn<string> = (platform, projectId, failedTurns) =>
  traced({ requestId: crypto.randomUUID(), projectId }, async () => {
    try {
      return { delayMs: await withContext(platform, (context) => deliverDue(context, projectId)), failedTurns: 0 };
    } catch (error) {
      logError("courier interrupted", error);
      return { delayMs: backoff(failedTurns, 1000, 3_600_000), failedTurns: failedTurns + 1 };
    }
  });

/** Returns the time until the next delivery is due, in milliseconds. */
async function deliverDue(context: Context, projectId: string): Promise<number> {
  const { store } = context;
  if (await hasReadyNotifications(store, projectId)) await queueNotifications(store, projectId);
  const webhooks = await webhooksOf(store, projectId);
  const ids = webhooks.map(({ id }) => id);
  const due = await claimDeliveries(store, ids, { limit: CONCURRENT_DELIVERIES, leaseMs: 2 * TIMEOUT_MS });
  await Promise.all(
    due.map((delivery) => deliver(context, present(webhooks.find(({ id }) => id === delivery.webhookId)), delivery)),
  );
  return msUntilDue(store, ids);
}

async function deliver({ store, platform }: Context, webhook: Webhook, delivery: Delivery): Promise<void> {
  const { id, attempts, messageId } = delivery;
  const error = await sendWebhook(platform.secret, webhook, delivery);
  const retryAfterSeconds = RETRY_AFTER_SECONDS[attempts - 1];
  const statusAfterError = retryAfterSeconds === undefined ? "FAILED" : "PENDING";
  const status = error ? statusAfterError : "DELIVERED";
  await recordDeliveryAttempt(store, id, { status, error, retryInMs: (retryAfterSeconds ?? 0) * 1000 });
  log(error ? "warn" : "info", "webhook sent", { webhook: webhookName(webhook), messageId, attempts, status });
}
