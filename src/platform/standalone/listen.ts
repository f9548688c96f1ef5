import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";

export type Handler = (request: Request, remoteAddress: string) => Promise<Response>;

export interface Listener {
  port: number;
  /** Takes no new connection. */
  close(): void;
}

interface Address {
  hostname: string;
  /** 0 for any. */
  port: number;
}

interface BunServer {
  port: number;
  requestIP(request: Request): { address: string } | null;
  stop(): unknown;
}

/** As much of each as is used here. Their own type packages cannot be loaded beside Node's. */
const { Bun, Deno } = globalThis as {
  Bun?: { serve(options: object & { fetch(request: Request, server: BunServer): Promise<Response> }): BunServer };
  Deno?: {
    serve(
      options: object,
      handler: (request: Request, info: { remoteAddr: Address }) => Promise<Response>,
    ): { addr: Address; shutdown(): Promise<void> };
  };
};

export const RUNTIME = Bun ? "Bun" : Deno ? "Deno" : "Node";

/** With the runtime's own HTTP server. */
export async function listen(address: Address, handle: Handler): Promise<Listener> {
  if (Bun) {
    // By default it drops a call that is silent for 10 s, and shares its port with whoever asks.
    const options = { ...address, idleTimeout: 0, reusePort: false, development: false };
    const server = Bun.serve({
      ...options,
      fetch: (request, own) => handle(request, own.requestIP(request)?.address ?? ""),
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
  // Longer than a load balancer keeps its side open, or it could send on a connection that is being closed.
  server.keepAliveTimeout = 75_000;
  await once(server, "listening");
  return { port: (server.address() as AddressInfo).port, close: () => void server.close() };
}
