import { execFile } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

// Root runs PostgreSQL as another user, who cannot enter root's home.
const CACHE =
  process.getuid() === 0
    ? "/var/cache/railyard"
    : join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "railyard");

/** The `bin` folder of an environment with these packages of conda-forge. It is made once, and shared by all checkouts. */
export async function condaPrograms(...packages) {
  const link = join(CACHE, packages.join("-").replaceAll("=", "-"));
  if (!existsSync(link)) await createEnvironment(packages, link);
  return join(realpathSync(link), "bin");
}

/** An environment cannot be moved, so a link to it marks it as complete. */
async function createEnvironment(packages, link) {
  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(`${link}.`);
  chmodSync(folder, 0o755);
  const prefix = join(folder, "env");
  try {
    const flags = ["--yes", "--quiet", "--prefix", prefix, "--override-channels", "--channel", "conda-forge"];
    await promisify(execFile)("micromamba", ["create", ...flags, ...packages]);
    // Another run may have finished first, or a link may have outlived its environment.
    if (existsSync(link)) return rmSync(folder, { recursive: true });
    rmSync(link, { force: true });
    symlinkSync(prefix, link);
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    throw error.code === "ENOENT" ? new Error("micromamba is not on PATH") : error;
  }
}
