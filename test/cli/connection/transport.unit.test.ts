import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { nodeTransport } from "../../../src/cli/connection/transport.ts";

test("a server on this machine is asked not to compress, and a compressed reply is read all the same", async () => {
  const server = createServer((request, response) =>
    response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(`é ${request.headers["accept-encoding"]}`)),
  ).listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  const reply = await nodeTransport(`http://127.0.0.1:${server.address().port}`, { headers: {}, body: "" });
  expect(reply).toEqual({ status: 200, text: "é identity" });
});
