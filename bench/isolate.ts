import { MB } from "../src/lib/limits.ts";
import { PROJECT, type Stack } from "./stack.ts";

/** V8 does not count WASM's memory, so an extra route reports its peak since the last call. */
const WRAPPER = `
  import worker from "./worker.js";
  export * from "./worker.js";
  const { instantiate } = WebAssembly;
  let memory;
  let most = 0;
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
export type MemoryGauge = (work: () => Promise<unknown>) => Promise<number>;

/** Restarts the Worker with tracing, and has it load the parser. Its Durable Objects share the one isolate. */
export async function startMemoryGauge(stack: Stack): Promise<MemoryGauge> {
  let heapKb = 0;
  let peakKb = 0;
  function log(line: string): void {
    const [, part, kb] = /\] (All spaces|Backing store memory)\D+(\d+) KB/.exec(line) ?? [];
    if (part === "All spaces") heapKb = Number(kb);
    else if (part) peakKb = Math.max(peakKb, heapKb + Number(kb));
  }
  process.env.MINIFLARE_WORKERD_V8_FLAGS = TRACING;
  await stack.restart({ wrapper: WRAPPER, log }).finally(() => delete process.env.MINIFLARE_WORKERD_V8_FLAGS);
  const files = [{ path: "a.sql", statement: btoa("CREATE SCHEMA a") }];
  await stack.call("ReleaseService/CreateRelease", { parent: PROJECT, release: { type: "DECLARATIVE", files } });

  return async (work) => {
    await stack.send("/wasm");
    peakKb = 0;
    await work();
    const wasm = Number(await stack.send("/wasm"));
    if (peakKb === 0) throw new Error("V8's trace was not seen. Its format may have changed.");
    return wasm / MB + peakKb / 1024;
  };
}
