import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CLI } from "../../src/platform/serve/files.ts";
import { world } from "./postgres.ts";
import { COMPILE_CACHE } from "./server.ts";

export function folder(files = {}) {
  const root = mkdtempSync(join(world.directory, "files-"));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return root;
}

/** Runs the built CLI, with nothing of this machine's environment. The promise also has the `child`. */
export function cli(args, { cwd = world.directory, env = {}, input = "", server = world } = {}) {
  const signedIn = { RAILYARD_URL: server.url, RAILYARD_ACCESS_TOKEN: server.token };
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd,
    env: { XDG_CONFIG_HOME: cwd, ...COMPILE_CACHE, ...signedIn, ...env },
  });
  child.stdin.end(input);
  const result = { output: "", stdout: "" };
  child.stderr.on("data", (chunk) => {
    result.output += chunk;
  });
  child.stdout.on("data", (chunk) => {
    result.output += chunk;
    result.stdout += chunk;
  });
  return Object.assign(new Promise((resolve) => child.on("close", (code) => resolve({ code, ...result }))), { child });
}

export const targetFlags = (project, targets) => [
  "--project",
  project.name,
  "--targets",
  [targets]
    .flat()
    .map(({ name }) => name)
    .join(),
  "--file-pattern",
  "**/*.sql",
];

export const rollOut = (project, targets, files, flags = [], options = {}) =>
  cli(["rollout", ...targetFlags(project, targets), "--target-stage", "environments/test", ...flags], {
    cwd: folder(files),
    server: project.server,
    ...options,
  });
