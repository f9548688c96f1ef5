import { z } from "zod";
import { notificationBody } from "../../changes/rollout/webhooks/notifications.ts";
import { sendWebhook } from "../../changes/rollout/webhooks/send.ts";
import { addWebhook, getWebhook, webhookName } from "../../changes/rollout/webhooks/webhooks.ts";
import { names } from "../../names.ts";
import { listDeliveries } from "../../store/deliveries.ts";
import { NOTIFICATION_TYPES } from "../../store/schema/webhooks.ts";
import { deleteWebhook, type Webhook as StoredWebhook, webhooksOf } from "../../store/webhooks.ts";
import { Empty, nameInput, nameOf, paging, secret, Timestamp, text } from "../protocol/fields.ts";
import { byName, byParent, operation } from "../protocol/operation.ts";

const NotificationTypes = z.array(z.enum(NOTIFICATION_TYPES));

const Webhook = z
  .object({
    name: z.string(),
    title: z.string(),
    host: z.string().describe("The rest of the URL may be a secret, and is never returned."),
    notificationTypes: NotificationTypes,
    secret: z.string().optional().describe("It signs the messages. Only in the reply of CreateWebhook."),
    createTime: Timestamp,
  })
  .meta({ id: "Webhook" });

const Delivery = z
  .object({
    messageId: z.string(),
    body: z.string(),
    status: z.enum(["PENDING", "DELIVERED", "FAILED"]),
    attempts: z.int(),
    error: z.string().describe("Why the last try failed."),
    createTime: Timestamp,
  })
  .meta({ id: "WebhookDelivery" });

const toWebhook = (webhook: StoredWebhook): z.infer<typeof Webhook> => ({
  name: webhookName(webhook),
  title: webhook.title,
  host: webhook.host,
  notificationTypes: webhook.types,
  createTime: webhook.createdAt.toISOString(),
});

const reading = { permission: "bb.projects.update", writes: false } as const;
const changing = { permission: "bb.projects.update", writes: true, closedToAgents: true } as const;

export const WebhookService = {
  CreateWebhook: operation({
    summary: "Has a URL called, with a signature, when one of a project's rollouts finishes or fails.",
    input: z.object({
      parent: nameOf(names.project),
      webhook: z.object({
        url: secret(2000),
        title: text(),
        notificationTypes: NotificationTypes.max(2).default([]).describe("By default, both."),
      }),
    }),
    output: Webhook,
    ...changing,
    resource: byParent,
    async handler({ parent, webhook: { notificationTypes, ...given } }, call) {
      const types = notificationTypes.length > 0 ? notificationTypes : [...NOTIFICATION_TYPES];
      const { webhook, secret } = await addWebhook(call, names.project.parse(parent).project, { ...given, types });
      return { ...toWebhook(webhook), secret };
    },
  }),

  ListWebhooks: operation({
    summary: "A project's webhooks.",
    input: z.object({ parent: nameOf(names.project) }),
    output: z.object({ webhooks: z.array(Webhook) }),
    ...reading,
    resource: byParent,
    handler: async ({ parent }, { store }) => ({
      webhooks: (await webhooksOf(store, names.project.parse(parent).project)).map(toWebhook),
    }),
  }),

  DeleteWebhook: operation({
    summary: "Removes a webhook, with the messages that it has not been given yet.",
    input: nameInput(names.webhook),
    output: Empty,
    ...changing,
    resource: byName,
    async handler({ name }, { store }) {
      await deleteWebhook(store, await getWebhook(store, name));
      return {};
    },
  }),

  TestWebhook: operation({
    summary: "Sends one message of the type TEST, and says why if it was not taken.",
    input: nameInput(names.webhook),
    output: z.object({ error: z.string() }),
    ...changing,
    resource: byName,
    async handler({ name }, { store, platform }) {
      const webhook = await getWebhook(store, name);
      const message = { messageId: crypto.randomUUID(), body: notificationBody("TEST", webhook, {}) };
      return {
        error: await sendWebhook(platform.secret, webhook, message),
      };
    },
  }),

  ListWebhookDeliveries: operation({
    summary: "A webhook's messages of the last 30 days, newest first.",
    input: z.object({ parent: nameOf(names.webhook), ...paging(100) }),
    output: z.object({ deliveries: z.array(Delivery), nextPageToken: z.string() }),
    ...reading,
    resource: byParent,
    async handler({ parent, ...page }, { store }) {
      const { rows, nextPageToken } = await listDeliveries(store, (await getWebhook(store, parent)).id, page);
      return {
        deliveries: rows.map(({ messageId, body, status, attempts, error, createdAt }) => ({
          messageId,
          body,
          status,
          attempts,
          error,
          createTime: createdAt.toISOString(),
        })),
        nextPageToken,
      };
    },
  }),
};
