// Runs before anything is installed, so it is plain JavaScript for the machine's own Node.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const STAMP = "node_modules/.railyard-installed";
const wanted = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");

if (process.argv.includes("--after-npm")) {
  // `npm ci` has just installed exactly what the lock file says.
  if (process.env.npm_command === "ci") writeFileSync(STAMP, wanted);
} else if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== wanted) {
  console.error("Installing dependencies...");
  // `install` and not `ci`, which would first delete the Node that is running this script.
  const args = ["install", "--include=dev", "--no-save", "--no-audit", "--no-fund", "--loglevel=error"];
  const { status } = spawnSync("npm", args, { stdio: ["ignore", 2, 2], shell: process.platform === "win32" });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(STAMP, wanted);
}
