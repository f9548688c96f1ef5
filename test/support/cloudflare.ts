import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** As much of Cloudflare's API as wrangler needs to deploy one Worker. `env` points wrangler at it. */
export async function serveCloudflare() {
  const worker = { uploads: [], secrets: {}, isDown: false };
  const absent = { status: 404, code: 10007, message: "This Worker does not exist on your account." };
  const ifDeployed = (result) => (worker.uploads.length > 0 ? result : Promise.reject(absent));

  async function upload(request) {
    const form = await new Response(await buffer(request), { headers: request.headers }).formData();
    const metadata = JSON.parse(form.get("metadata"));
    if (!metadata.keep_bindings?.includes("secret_text")) worker.secrets = {};
    for (const { type, name, text } of metadata.bindings) if (type === "secret_text") worker.secrets[name] = text;
    worker.uploads.push({ metadata, modules: [...form.keys()] });
    return { id: "railyard", deployment_id: crypto.randomUUID(), startup_time_ms: 1 };
  }

  const routes = [
    [/^GET .*\/workers\/workers\/[^/]+$/, () => ifDeployed({ subdomain: { enabled: true } })],
    [/^GET .*\/secrets$/, () => ifDeployed(Object.keys(worker.secrets).map((name) => ({ name, type: "secret_text" })))],
    [
      /^GET .*\/services\/[^/]+$/,
      () => ifDeployed({ default_environment: { script: { tag: "tag", last_deployed_from: "wrangler" } } }),
    ],
    [/^GET .*\/deployments$/, () => ifDeployed({ deployments: [] })],
    [/^GET .*\/scripts$/, () => worker.uploads.slice(0, 1).map(() => ({ id: "railyard", migration_tag: "v1" }))],
    [/^POST .*\/assets-upload-session$/, () => ({ jwt: "complete", buckets: [] })],
    [/^PUT .*\/scripts\/[^/]+$/, upload],
    [/\/scripts\/[^/]+\/subdomain$/, () => ({ enabled: true, previews_enabled: false })],
    [/^GET .*\/workers\/subdomain$/, () => ({ subdomain: "example" })],
  ];
  const server = createServer(async (request, response) => {
    const call = `${request.method} ${request.url.split("?")[0]}`;
    const send = (status, body) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ messages: [], ...body }));
    try {
      if (worker.isDown) throw { status: 403, code: 10000, message: "Authentication error" };
      const [, answer] = routes.find(([pattern]) => pattern.test(call)) ?? [];
      if (!answer) throw { status: 400, code: 7003, message: `No route for ${call}` };
      send(200, { success: true, errors: [], result: await answer(request) });
    } catch ({ status = 500, code, message }) {
      send(status, { success: false, errors: [{ code, message }], result: null });
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const env = {
    CLOUDFLARE_API_BASE_URL: `http://127.0.0.1:${server.address().port}/client/v4`,
    CLOUDFLARE_API_TOKEN: "a-token",
    CLOUDFLARE_ACCOUNT_ID: "0".repeat(32),
  };
  return { worker, env };
}
