import { once } from "node:events";
import { WebSocket } from "ws";
import { sleep } from "../src/lib/async.ts";
import { present } from "../src/lib/collections.ts";
import { MB } from "../src/limits.ts";
import { freePort } from "../src/serve/ports.ts";
import { PROJECT, type Stack } from "./stack.ts";

export type Inspector = { call<Result>(method: string, params?: object): Promise<Result>; close(): void };

/** V8's inspector protocol, on the Worker's isolate. Its Durable Objects share it. */
export async function inspect(port: number): Promise<Inspector> {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/core:user:railyard`, { origin: "http://127.0.0.1" });
  await once(socket, "open");
  const waiting = new Map<number, (result: never) => void>();
  let id = 0;
  socket.on("message", (data) => {
    const reply = JSON.parse(String(data));
    waiting.get(reply.id)?.(reply.result as never);
    waiting.delete(reply.id);
  });
  socket.on("close", () => {
    for (const resolve of waiting.values()) resolve(undefined as never);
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

/** The inspector neither collects garbage nor counts WASM's memory, so a route does. The second collection frees buffers. */
const WRAPPER = `
  import worker from "./worker.js";
  export * from "./worker.js";
  const { instantiate } = WebAssembly;
  let memory;
  WebAssembly.instantiate = async (...given) => {
    const instance = await instantiate(...given);
    memory = Object.values(instance.exports).find((one) => one instanceof WebAssembly.Memory);
    return instance;
  };
  export default {
    fetch(request, env, execution) {
      if (!request.url.endsWith("/collect")) return worker.fetch(request, env, execution);
      gc();
      gc();
      return Response.json(memory.buffer.byteLength);
    },
  };`;

/** A new isolate that has loaded the parser. Local workerd has no limit, so its heap gets one, and it aborts past that. */
export async function newIsolate(stack: Stack, { heapMb }: { heapMb: number }): Promise<Inspector> {
  const inspectorPort = present(await freePort());
  process.env.MINIFLARE_WORKERD_V8_FLAGS = `--expose-gc --max-old-space-size=${heapMb}`;
  await stack.restart({ inspectorPort, wrapper: WRAPPER }).finally(() => delete process.env.MINIFLARE_WORKERD_V8_FLAGS);
  const files = [{ path: "a.sql", statement: btoa("CREATE SCHEMA a") }];
  await stack.call("ReleaseService/CreateRelease", { parent: PROJECT, release: { type: "DECLARATIVE", files } });
  return inspect(inspectorPort);
}

/**
 * The most MB that the isolate was seen to hold during `work`: its heap, buffers and WASM. Garbage does not count against
 * an isolate, so a reading that would be the highest is taken again after a collection.
 */
export async function peakMemory(stack: Stack, inspector: Inspector, work: () => Promise<unknown>): Promise<number> {
  let [peak, wasm, isOver] = [0, 0, false];
  const read = async (): Promise<number> => {
    const usage = await inspector.call<HeapUsage>("Runtime.getHeapUsage");
    return wasm + usage.usedSize + usage.embedderHeapUsedSize + usage.backingStorageSize;
  };
  async function look(): Promise<void> {
    if ((await read()) <= peak) return;
    wasm = Number(await stack.send("/collect"));
    peak = Math.max(peak, await read());
  }
  await look();
  const working = work().finally(() => {
    isOver = true;
  });
  const watching = (async () => {
    while (!isOver) {
      const began = performance.now();
      await look();
      await sleep(performance.now() - began);
    }
  })();
  await Promise.all([working, watching]);
  await look();
  return peak / MB;
}
