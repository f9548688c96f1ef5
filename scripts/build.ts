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

function digestOfSources(): string {
  const hash = createHash("sha256").update(ROOT);
  for (const path of globSync(SOURCES, { cwd: ROOT }).sort()) hash.update(path).update(readFileSync(join(ROOT, path)));
  return hash.digest("hex");
}

function isBuiltFrom(digest: string): boolean {
  const isComplete = [STAMP, CLI, WORKER_DIRECTORY, CONSOLE_DIRECTORY].every((path) => existsSync(path));
  return isComplete && readFileSync(STAMP, "utf8") === digest;
}

/** Builds the console, the Worker and the package, unless no source has changed since the last build. */
export async function build(): Promise<void> {
  const digest = digestOfSources();
  if (isBuiltFrom(digest)) return;

  rmSync(join(ROOT, "dist"), { recursive: true, force: true });
  mkdirSync(WORKER_DIRECTORY, { recursive: true });
  // A test runner's NODE_ENV would give React's development build.
  const consoleBuild = runTool("vite", ["build", "src/console"], { NODE_ENV: "production" });
  // The Worker's build needs the console's files, which are its assets.
  await Promise.all([consoleBuild.then(buildWorker), buildPackage()]);
  writeFileSync(STAMP, digest);
}

if (import.meta.main) await build();
