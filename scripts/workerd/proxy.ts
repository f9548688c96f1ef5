import { once } from "node:events";
import type { AddressInfo } from "node:net";
import pLimit from "p-limit";
import { type WebSocket, WebSocketServer } from "ws";
import { Pool } from "../../src/lib/pool.ts";
import { LOOPBACK } from "../../src/platform/serve/ports.ts";
import { EMBEDDED_HOST, METADATA_DATABASE } from "../../src/platform/serve/postgres/embedded.ts";
import { METADATA_POOL } from "../../src/platform/standalone/pool.ts";
import { ASK_FOR_PASSWORD, Backend } from "./backend.ts";

export interface RunningProxy {
  /** They point the Worker at the proxy. */
  variables: { RAILYARD_PROXIES: string };
  stop(): Promise<void>;
}

const TERMINATE = Buffer.from("X\0\0\0\x04", "latin1");

/** Lends a client a backend: for one transaction at a time if backends are shared, and otherwise until it closes. */
async function serveClient(client: WebSocket, pool: Pool<Backend>, { isShared }: { isShared: boolean }): Promise<void> {
  const oneAtATime = pLimit(1);
  let backend: Backend | undefined;
  const release = (): void => {
    if (!backend) return;
    backend.listener = undefined;
    pool.giveBack(backend);
    backend = undefined;
  };
  const toClient = (data: Buffer): void => {
    client.send(data);
    if (isShared && backend?.isIdle) release();
  };
  const borrow = async (): Promise<Backend> => {
    if (backend) return backend;
    backend = await pool.take();
    backend.listener = { onData: toClient, onClose: () => client.close() };
    return backend;
  };
  const toServer = async (data: Buffer): Promise<void> => {
    // A shared backend outlives its client.
    if (isShared && data.equals(TERMINATE)) return client.close();
    const borrowed = await borrow();
    if (borrowed.isOpen) borrowed.send(data);
    else client.close();
  };

  client.on("message", (data: Buffer) => oneAtATime(() => toServer(data)));
  client.on("close", () => oneAtATime(async () => release()));
  await oneAtATime(async () => {
    const first = await borrow();
    toClient(await first.greeting);
    if (!first.isOpen) client.close();
  });
}

/**
 * Stands in for Neon's WebSocket endpoint, and leads to one port of this machine whatever a client asks for. Like Neon's
 * pooler, it shares the metadata database's sessions between transactions, as a new one takes as long as ten queries.
 */
export async function startProxy(
  port: number,
  isMetadata = (database: string) => database === METADATA_DATABASE,
): Promise<RunningProxy> {
  const pools = new Map<string, Pool<Backend>>();

  function acceptLogin(client: WebSocket, login: Buffer): Promise<void> {
    const key = login.toString("latin1");
    const isShared = isMetadata(/\0database\0([^\0]*)/.exec(key)?.[1] ?? "");
    const pool =
      pools.get(key) ??
      new Pool<Backend>({
        ...METADATA_POOL,
        async open() {
          const backend = new Backend(port, login);
          await backend.greeting;
          return backend;
        },
        isUsable: (backend) => isShared && backend.isIdle,
        close: (backend) => backend.close(),
      });
    if (isShared) pools.set(key, pool);
    return serveClient(client, pool, { isShared });
  }

  // A web page could otherwise reach the database through its visitor's browser.
  const verifyClient = ({ origin }: { origin?: string }): boolean => !origin;
  const server = new WebSocketServer({ host: LOOPBACK, port: 0, verifyClient });
  server.on("connection", (client) => {
    client.on("error", () => client.terminate());
    client.once("message", (startup: Buffer) => {
      client.send(ASK_FOR_PASSWORD);
      client.once("message", (password: Buffer) => acceptLogin(client, Buffer.concat([startup, password])));
    });
  });
  await once(server, "listening");
  return {
    variables: { RAILYARD_PROXIES: `${EMBEDDED_HOST}=${LOOPBACK}:${(server.address() as AddressInfo).port}` },
    async stop() {
      for (const client of server.clients) client.terminate();
      await new Promise((resolve) => server.close(resolve));
      for (const pool of pools.values()) pool.closeIdle();
    },
  };
}
