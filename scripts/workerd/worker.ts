import type { ChildProcess } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { LOOPBACK } from "../../src/platform/serve/ports.ts";
import { reapOnExit } from "../../src/platform/serve/reaper.ts";
import type { Variables } from "../../src/platform/settings.ts";
import { WORKER_DIRECTORY, WORKER_OPTIONS } from "../build/worker.ts";

export interface WorkerOptions {
  /** 0 for any. */
  port: number;
  /** Where the Durable Objects keep their storage. */
  directory: string;
  variables: Variables;
  /** Whether to resume unfinished work at the start. That fails unless the configuration is valid. */
  resumes?: boolean;
  /** A module that stands in front of the Worker, which it imports as `./worker.js`. */
  wrapper?: string;
  log?: (line: string) => void;
}

export interface RunningWorker {
  url: string;
  miniflare: Miniflare;
  stop(): Promise<void>;
}

// Miniflare does not tell which process workerd is.
subscribe("child_process", (message) => {
  const { process: child } = message as { process: ChildProcess };
  child.once("spawn", () => {
    if (basename(child.spawnfile) === "workerd") reapOnExit(child, "KILL");
  });
});

/** Serves the built Worker in workerd, configured by wrangler.toml. */
export async function startWorker({
  port,
  directory,
  variables,
  resumes = true,
  wrapper,
  log = console.log,
}: WorkerOptions): Promise<RunningWorker> {
  const { modulesRules: _, ...configured } = JSON.parse(readFileSync(WORKER_OPTIONS, "utf8"));
  const wasmFiles = readdirSync(WORKER_DIRECTORY).filter((name) => name.endsWith(".wasm"));
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      ...configured,
      name: "railyard",
      modulesRoot: WORKER_DIRECTORY,
      modules: [
        ...(wrapper ? [{ type: "ESModule", path: join(WORKER_DIRECTORY, "wrapper.js"), contents: wrapper }] : []),
        { type: "ESModule", path: join(WORKER_DIRECTORY, "worker.js") },
        ...wasmFiles.map((name) => ({ type: "CompiledWasm", path: join(WORKER_DIRECTORY, name) })),
      ],
      bindings: { ...configured.bindings, ...variables },
      host: LOOPBACK,
      port,
      cf: false,
      resourcePersistencePath: directory,
      handleStructuredLogs({ message }: { message: string }) {
        // NOSENTRY marks workerd's notes to its own developers.
        if (!message.startsWith("NOSENTRY")) log(message);
      },
    }),
  );
  try {
    const url = (await miniflare.ready).origin;
    if (resumes) await (await miniflare.getWorker()).scheduled({});
    return { url, miniflare, stop: () => miniflare.dispose() };
  } catch (error) {
    await miniflare.dispose().catch(() => {});
    throw error;
  }
}
