import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function findPackageRoot(path: string): string {
  const folder = dirname(path);
  if (folder === path) throw new Error("Railyard's package.json is missing. Install the package again.");
  return existsSync(join(folder, "package.json")) ? folder : findPackageRoot(folder);
}

/** The checkout or the installed package. This file lies at one depth as source, and at another when it is bundled. */
export const ROOT = findPackageRoot(fileURLToPath(import.meta.url));

export const CLI = join(ROOT, "dist/railyard.js");
export const CONSOLE_DIRECTORY = join(ROOT, "dist/console");
export const MIGRATIONS = join(ROOT, "dist/migrations");
export const SAMPLE_FILES = join(ROOT, "dist/sample");
