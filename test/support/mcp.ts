import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { onTestFinished } from "vitest";
import { world } from "./postgres.ts";

/** The official client. With `mode: "legacy"` it speaks as one of 2025 does. */
export async function connectMcp(options, { url = world.url, mode = "auto" } = {}) {
  const client = new Client({ name: "tests", version: "1" }, { versionNegotiation: { mode } });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), options));
  onTestFinished(() => client.close());
  async function tool(name, input = {}) {
    const { content, structuredContent, isError = false } = await client.callTool({ name, arguments: input });
    return { ...structuredContent, text: content[0].text, isError };
  }
  return { client, tool };
}

export const mcpAs = ({ token }, options) =>
  connectMcp({ requestInit: { headers: { authorization: `Bearer ${token}` } } }, options);

export const postMcp = (token, { url = world.url, headers = {}, method = "POST" } = {}) =>
  fetch(`${url}/mcp`, {
    method,
    headers: {
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
      ...(token && { authorization: `Bearer ${token}` }),
      ...headers,
    },
    body: method === "POST" ? JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" }) : undefined,
  });
