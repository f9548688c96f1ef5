import { MB } from "../src/lib/limits.ts";
import { PROJECT, type Stack } from "./stack.ts";

/** V8 does not count WASM's memory, so a route tells the most that it has had since the last call. */
const WRAPPER = `
  import worker from "./worker.js";
  export * from "./worker.js";
  const { instantiate } = WebAssembly;
  let [memory, most] = [undefined, 0];
  WebAssembly.instantiate = async (...given) => {
    const instance = await instantiate(...given);
    most = Math.max(most, memory?.buffer.byteLength ?? 0);
    memory = Object.values(instance.exports).find((one) => one instanceof WebAssembly.Memory);
    return instance;
  };
  export default {
    fetch(request, env, execution) {
      if (!request.url.endsWith("/wasm")) return worker.fetch(request, env, execution);
      // Enough lines to push the earlier ones out of workerd's buffer.
      for (let n = 0; n < 6; n++) gc();
      const bytes = Math.max(most, memory.buffer.byteLength);
      most = 0;
      return Response.json(bytes);
    },
  };`;

/** After each 8 MB that is allocated, V8 collects all garbage at once, and prints what is left. */
const TRACING = [
  "--gc-global --min-semi-space-size=8 --max-semi-space-size=8 --no-incremental-marking",
  "--no-concurrent-array-buffer-sweeping --trace-gc --trace-gc-verbose --expose-gc",
].join(" ");

/** Gives the most MB that the isolate held during `work`: its heap, buffers and WASM, without garbage. */
export type Gauge = (work: () => Promise<unknown>) => Promise<number>;

/** A new isolate that has loaded the parser. Its Durable Objects share it. */
export async function gaugedIsolate(stack: Stack): Promise<Gauge> {
  let [heap, peak] = [0, 0];
  function log(line: string): void {
    const [, part, kb] = /\] (All spaces|Backing store memory)\D+(\d+) KB/.exec(line) ?? [];
    if (part === "All spaces") heap = Number(kb);
    else if (part) peak = Math.max(peak, heap + Number(kb));
  }
  process.env.MINIFLARE_WORKERD_V8_FLAGS = TRACING;
  await stack.restart({ wrapper: WRAPPER, log }).finally(() => delete process.env.MINIFLARE_WORKERD_V8_FLAGS);
  const files = [{ path: "a.sql", statement: btoa("CREATE SCHEMA a") }];
  await stack.call("ReleaseService/CreateRelease", { parent: PROJECT, release: { type: "DECLARATIVE", files } });

  return async (work) => {
    await stack.send("/wasm");
    peak = 0;
    await work();
    const wasm = Number(await stack.send("/wasm"));
    if (peak === 0) throw new Error("V8's trace was not seen. Its format may have changed.");
    return wasm / MB + peak / 1024;
  };
}
