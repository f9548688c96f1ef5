import type { IncomingMessage } from "node:http";
import { createRequire } from "node:module";
import type { Transport } from "../../api/client.ts";
import { VERSION } from "../../lib/version.ts";

// An `import` of Node's modules would run their lazy getters, and so load the library behind `fetch`.
const load = createRequire(import.meta.url);

/** It avoids Node's `fetch`, which compiles its HTTP parser at each start. That takes longer than most commands. */
export const nodeTransport: Transport = async (url, { headers, body, signal }) => {
  const { request } = load(url.startsWith("https:") ? "node:https" : "node:http") as typeof import("node:http");
  // Within one machine, compressing a reply takes longer than sending it.
  const isLocal = ["127.0.0.1", "localhost", "[::1]"].includes(new URL(url).hostname);
  const defaults = { "user-agent": `railyard/${VERSION}`, "accept-encoding": isLocal ? "identity" : "gzip" };
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    request(url, { method: "POST", headers: { ...defaults, ...headers }, signal }, resolve)
      .on("error", reject)
      .end(body),
  );
  const chunks: Buffer[] = [];
  for await (const chunk of response) chunks.push(chunk);
  const bytes = Buffer.concat(chunks);
  const unpacked = response.headers["content-encoding"] === "gzip" ? load("node:zlib").gunzipSync(bytes) : bytes;
  return { status: response.statusCode ?? 0, text: String(unpacked) };
};
