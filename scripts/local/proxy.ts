import { once } from "node:events";
import { type AddressInfo, connect } from "node:net";
import { pipeline } from "node:stream";
import { createWebSocketStream, WebSocketServer } from "ws";
import { LOOPBACK } from "./ports.ts";

export interface RunningProxy {
  address: string;
  stop(): Promise<void>;
}

/** Stands in for Neon's WebSocket endpoint. It leads to one port on this machine, whatever a client asks for. */
export async function startProxy(postgresPort: number): Promise<RunningProxy> {
  // A web page could otherwise reach the database through its visitor's browser.
  const server = new WebSocketServer({
    host: LOOPBACK,
    port: 0,
    verifyClient: ({ origin }: { origin?: string }) => !origin,
  });
  server.on("connection", (webSocket) => {
    const [client, postgres] = [
      createWebSocketStream(webSocket),
      connect({ host: LOOPBACK, port: postgresPort, noDelay: true }),
    ];
    pipeline(client, postgres, client, () => webSocket.terminate());
    webSocket.on("close", () => postgres.end());
  });
  await once(server, "listening");
  return {
    address: `${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    async stop() {
      for (const client of server.clients) client.terminate();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
