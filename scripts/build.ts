import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { globSync } from "tinyglobby";

export const ROOT = join(import.meta.dirname, "..");
export const CLI = join(ROOT, "dist/railyard.js");
export const WORKER_DIRECTORY = join(ROOT, "dist/worker");
/** wrangler.toml as Miniflare takes it, so that a start need not load wrangler. */
export const WORKER_OPTIONS = join(ROOT, "dist/worker-options.json");

export const CONSOLE_DIRECTORY = join(ROOT, "dist/console");

const STAMP = join(ROOT, "dist/.sources");
const SOURCES = [
  "src/**",
  "durable-objects/**",
  "scripts/build.ts",
  "wrangler.toml",
  "package.json",
  "package-lock.json",
];

/** Builds the console, the Worker and the CLI, unless their sources are as they were. */
export async function build(): Promise<void> {
  const hash = createHash("sha256").update(ROOT);
  for (const path of globSync(SOURCES, { cwd: ROOT }).sort()) hash.update(path).update(readFileSync(join(ROOT, path)));
  const sources = hash.digest("hex");
  if ([STAMP, CLI, WORKER_DIRECTORY, CONSOLE_DIRECTORY].every(existsSync) && readFileSync(STAMP, "utf8") === sources)
    return;

  for (const stale of [STAMP, WORKER_DIRECTORY]) rmSync(stale, { recursive: true, force: true });
  mkdirSync(WORKER_DIRECTORY, { recursive: true });
  // wrangler looks at its files.
  await buildConsole();
  await Promise.all([buildWorker(), buildCli(), translateConfig()]);
  writeFileSync(STAMP, sources);
}

async function buildConsole(): Promise<void> {
  const vite = join(ROOT, "node_modules/vite/bin/vite.js");
  // A test runner's NODE_ENV would give React's development build.
  await promisify(execFile)(process.execPath, [vite, "build", "src/console"], {
    cwd: ROOT,
    env: { ...process.env, NODE_ENV: "production" },
  });
}

/** The very bundle that a deploy would upload. */
async function buildWorker(): Promise<void> {
  const wrangler = join(ROOT, "node_modules/wrangler/bin/wrangler.js");
  const env = {
    ...process.env,
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_HIDE_BANNER: "true",
    WRANGLER_WRITE_LOGS: "false",
  };
  await promisify(execFile)(process.execPath, [wrangler, "deploy", "--dry-run", "--outdir", WORKER_DIRECTORY], {
    cwd: ROOT,
    env,
  });
}

async function translateConfig(): Promise<void> {
  const { unstable_getMiniflareWorkerOptions } = await import("wrangler");
  writeFileSync(
    WORKER_OPTIONS,
    JSON.stringify(unstable_getMiniflareWorkerOptions(join(ROOT, "wrangler.toml")).workerOptions),
  );
}

async function buildCli(): Promise<void> {
  const esbuild = await import("esbuild");
  await esbuild.build({
    entryPoints: [join(ROOT, "src/cli/main.ts")],
    outfile: CLI,
    bundle: true,
    platform: "node",
    format: "esm",
    target: "node20",
    // Bundled CommonJS packages call require for Node's own modules.
    banner: {
      js: '#!/usr/bin/env node\nimport { createRequire as newRequire } from "node:module";\nconst require = newRequire(import.meta.url);',
    },
  });
  await esbuild.stop();
}

if (import.meta.main) await build();
