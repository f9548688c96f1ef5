import { existsSync } from "node:fs";
import { Command, InvalidArgumentError, Option } from "commander";
import type { StandaloneServeOptions } from "../../platform/serve/main.ts";

// An empty variable counts as unset, for these two as for the others.
function parseOrigin(text: string): string {
  if (text === "") return text;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`)
    throw new InvalidArgumentError("Write it as https://railyard.example.com, with no path.");
  return url.origin;
}

function parseHeaderName(text: string): string {
  if (!/^[\w-]*$/.test(text)) throw new InvalidArgumentError("Give a header's name, such as X-Forwarded-For.");
  return text;
}

export const serveCommand = (): Command =>
  new Command("serve")
    .description("Run the server and its console in this process. Without DATABASE_URL, it brings its own PostgreSQL.")
    .option("--port <port>", "the port to listen on; by default PORT, or else 8787")
    .addOption(
      new Option("--hostname <address>", "the address to listen on; by default 127.0.0.1").env("RAILYARD_HOSTNAME"),
    )
    .option("--data-dir <folder>", "where local data is kept; by default RAILYARD_DATA_DIR, or else .railyard")
    .addOption(
      new Option("--external-url <url>", "behind a proxy: the address that callers use")
        .env("RAILYARD_EXTERNAL_URL")
        .argParser(parseOrigin),
    )
    .addOption(
      new Option("--address-header <name>", "behind a proxy: the header with the caller's address")
        .env("RAILYARD_ADDRESS_HEADER")
        .argParser(parseHeaderName),
    )
    .option("--no-sample", "make no sample project at the first start")
    .action(async (options: StandaloneServeOptions) => {
      // The server is a bundle of its own, so that the other commands need not load it.
      const bundle = new URL("./server/main.js", import.meta.url);
      if (!existsSync(bundle))
        throw new Error("This copy of the CLI has no server beside it. Install the whole package.");
      const { serveStandalone }: typeof import("../../platform/serve/main.ts") = await import(bundle.href);
      await serveStandalone(options);
    });
