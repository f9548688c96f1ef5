import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../src/platform/serve/files.ts";
import { runTool } from "./tools.ts";

export const WORKER_DIRECTORY = join(ROOT, "dist/worker");
/** wrangler.toml as Miniflare takes it, so that a start need not load wrangler. */
export const WORKER_OPTIONS = join(ROOT, "dist/worker-options.json");

/** Builds the same bundle that a deploy would upload. */
export async function buildWorker(): Promise<void> {
  await Promise.all([
    runTool("wrangler", ["deploy", "--dry-run", "--outdir", WORKER_DIRECTORY]),
    writeMiniflareOptions(),
  ]);
}

async function writeMiniflareOptions(): Promise<void> {
  const { unstable_getMiniflareWorkerOptions } = await import("wrangler");
  const { workerOptions } = unstable_getMiniflareWorkerOptions(join(ROOT, "wrangler.toml"));
  writeFileSync(WORKER_OPTIONS, JSON.stringify(workerOptions));
}
