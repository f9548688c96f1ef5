import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { CLI, CONSOLE_DIRECTORY, ROOT } from "../src/platform/serve/files.ts";
import { buildPackage } from "./build/package.ts";
import { runTool } from "./build/tools.ts";
import { buildWorker, WORKER_DIRECTORY } from "./build/worker.ts";

const STAMP = join(ROOT, "dist/.sources");
const SOURCES = [
  "{src,durable-objects,migrations}/**",
  "examples/**",
  "scripts/build{.ts,/**}",
  "wrangler.toml",
  "package{,-lock}.json",
];

/** Builds the console, the Worker and the package, unless their sources are as they were. */
export async function build(): Promise<void> {
  const hash = createHash("sha256").update(ROOT);
  for (const path of globSync(SOURCES, { cwd: ROOT }).sort()) hash.update(path).update(readFileSync(join(ROOT, path)));
  const sources = hash.digest("hex");
  if (
    [STAMP, CLI, WORKER_DIRECTORY, CONSOLE_DIRECTORY].every((path) => existsSync(path)) &&
    readFileSync(STAMP, "utf8") === sources
  )
    return;

  rmSync(join(ROOT, "dist"), { recursive: true, force: true });
  mkdirSync(WORKER_DIRECTORY, { recursive: true });
  // A test runner's NODE_ENV would give React's development build. wrangler looks at the console's files.
  const pages = runTool("vite", ["build", "src/console"], { NODE_ENV: "production" });
  await Promise.all([pages.then(buildWorker), buildPackage()]);
  writeFileSync(STAMP, sources);
}

if (import.meta.main) await build();
