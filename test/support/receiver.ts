import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished } from "vitest";

/** A webhook of the project, and its receiver, which answers with `statuses` in turn and after them with 204. */
export async function addWebhook(project, { statuses = [], notificationTypes = [] } = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ path: request.url, headers: request.headers, body: await text(request) });
    response.writeHead(statuses.shift() ?? 204, { location: "/elsewhere" }).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/hook/path-secret`;
  const webhook = await project.call("WebhookService/CreateWebhook", {
    parent: project.name,
    webhook: { url, notificationTypes },
  });
  return {
    ...webhook,
    receiver: url,
    requests,
    /** Waits for `count` messages, and verifies each with the standard's own library. */
    async messages(count) {
      await expect.poll(() => requests.length).toBeGreaterThanOrEqual(count);
      return requests.map(({ body, headers }) => new Webhook(webhook.secret).verify(body, headers));
    },
    deliveries: async () =>
      (await project.call("WebhookService/ListWebhookDeliveries", { parent: webhook.name })).deliveries,
  };
}
