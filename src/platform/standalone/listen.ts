import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";

export type Handler = (request: Request, remoteAddress: string) => Promise<Response>;

export interface Listener {
  port: number;
  /** Stops accepting connections. Those that are open go on. */
  close(): void;
}

interface Address {
  hostname: string;
  /** 0 for any. */
  port: number;
}

interface BunOptions extends Address {
  idleTimeout: number;
  reusePort: boolean;
  development: boolean;
  fetch(request: Request, server: BunServer): Promise<Response>;
}

interface BunServer {
  port: number;
  requestIP(request: Request): { address: string } | null;
  stop(): unknown;
}

/** Typed by hand, because Bun's and Deno's type packages conflict with Node's. */
const { Bun, Deno } = globalThis as {
  Bun?: { serve(options: BunOptions): BunServer };
  Deno?: {
    serve(
      options: object,
      handler: (request: Request, info: { remoteAddr: Address }) => Promise<Response>,
    ): { addr: Address; shutdown(): Promise<void> };
  };
};

function runtimeName(): "Bun" | "Deno" | "Node" {
  if (Bun) return "Bun";
  return Deno ? "Deno" : "Node";
}

export const RUNTIME = runtimeName();

/** Listens with the runtime's own HTTP server. */
export async function listen(address: Address, handle: Handler): Promise<Listener> {
  if (Bun) {
    const server = Bun.serve({
      ...address,
      // By default Bun drops a call that is silent for 10 s, and lets other processes share its port.
      idleTimeout: 0,
      reusePort: false,
      development: false,
      fetch: (request, bunServer) => handle(request, bunServer.requestIP(request)?.address ?? ""),
    });
    return { port: server.port, close: () => void server.stop() };
  }
  if (Deno) {
    const server = Deno.serve({ ...address, onListen() {} }, (request, { remoteAddr }) =>
      handle(request, remoteAddr.hostname),
    );
    return { port: server.addr.port, close: () => void server.shutdown() };
  }
  const { serve } = await import("@hono/node-server");
  const server = serve({
    ...address,
    fetch: (request, { incoming }) => handle(request, incoming.socket.remoteAddress ?? ""),
  }) as Server;
  // Longer than a load balancer's timeout, so that it never sends on a connection that this side is closing.
  server.keepAliveTimeout = 75_000;
  await once(server, "listening");
  return { port: (server.address() as AddressInfo).port, close: () => void server.close() };
}
