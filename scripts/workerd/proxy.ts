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
  /** What tells the Worker of it. */
  variables: { RAILYARD_PROXIES: string };
  stop(): Promise<void>;
}

const TERMINATE = Buffer.from("X\0\0\0\x04", "latin1");

/** Gives a client a backend for each of its transactions, or with `isShared` false one for good. */
async function serve(client: WebSocket, pool: Pool<Backend>, isShared: boolean): Promise<void> {
  const oneAtATime = pLimit(1);
  let backend: Backend | undefined;
  const release = (): void => {
    if (!backend) return;
    backend.listener = undefined;
    pool.giveBack(backend);
    backend = undefined;
  };
  const forward = (data: Buffer): void => {
    client.send(data);
    if (isShared && backend?.isIdle) release();
  };
  const borrow = async (): Promise<Backend> => {
    backend ??= Object.assign(await pool.take(), { listener: { onData: forward, onClose: () => client.close() } });
    return backend;
  };
  const pass = async (data: Buffer): Promise<void> => {
    const own = isShared && data.equals(TERMINATE) ? undefined : await borrow();
    if (own?.isOpen) own.send(data);
    else client.close();
  };

  client.on("message", (data: Buffer) => oneAtATime(() => pass(data)));
  client.on("close", () => oneAtATime(async () => release()));
  await oneAtATime(async () => {
    const first = await borrow();
    forward(await first.greeting);
    if (!first.isOpen) client.close();
  });
}

/**
 * Stands in for Neon's WebSocket endpoint. It leads to one port on this machine, whatever a client asks for. The metadata
 * database's sessions are shared between transactions, as by Neon's pooler: a new one costs ten queries' time.
 */
export async function startProxy(port: number): Promise<RunningProxy> {
  const pools = new Map<string, Pool<Backend>>();

  function admit(client: WebSocket, login: Buffer): Promise<void> {
    const key = login.toString("latin1");
    const isShared = key.includes(`\0database\0${METADATA_DATABASE}\0`);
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
    return serve(client, pool, isShared);
  }

  // A web page could otherwise reach the database through its visitor's browser.
  const verifyClient = ({ origin }: { origin?: string }): boolean => !origin;
  const server = new WebSocketServer({ host: LOOPBACK, port: 0, verifyClient });
  server.on("connection", (client) => {
    client.on("error", () => client.terminate());
    client.once("message", (startup: Buffer) => {
      client.send(ASK_FOR_PASSWORD);
      client.once("message", (password: Buffer) => admit(client, Buffer.concat([startup, password])));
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
