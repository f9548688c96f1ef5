import { once } from "node:events";
import { WebSocket } from "ws";
import { sleep } from "../src/lib/async.ts";
import { MB } from "../src/limits.ts";

export type Inspector = { call<Result>(method: string, params?: object): Promise<Result>; close(): void };

/** V8's inspector protocol, on the Worker's isolate. Its Durable Objects share it. */
export async function inspect(port: number): Promise<Inspector> {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/railyard`, { origin: "http://127.0.0.1" });
  await once(socket, "open");
  const waiting = new Map<number, (result: never) => void>();
  let id = 0;
  socket.on("message", (data) => {
    const reply = JSON.parse(String(data));
    waiting.get(reply.id)?.(reply.result as never);
    waiting.delete(reply.id);
  });
  return {
    call: (method, params) =>
      new Promise((resolve, reject) => {
        waiting.set(++id, resolve);
        socket.send(JSON.stringify({ id, method, params }), (error) => error && reject(error));
      }),
    close: () => socket.close(),
  };
}

interface HeapUsage {
  usedSize: number;
  embedderHeapUsedSize: number;
  backingStorageSize: number;
}

/** The most MB that the isolate was seen to hold during `work`. */
export async function peakMemory(inspector: Inspector, work: () => Promise<unknown>): Promise<number> {
  let [peak, isOver] = [0, false];
  const working = work().finally(() => {
    isOver = true;
  });
  async function watch(): Promise<void> {
    while (!isOver) {
      const usage = await inspector.call<HeapUsage>("Runtime.getHeapUsage");
      peak = Math.max(peak, usage.usedSize + usage.embedderHeapUsedSize + usage.backingStorageSize);
      await sleep(2);
    }
  }
  await Promise.all([working, watch()]);
  return peak / MB;
}
