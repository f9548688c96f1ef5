import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** The checkout or the installed package. This file is two folders below it, as source and when it is bundled. */
export const ROOT = join(dirname(fileURLToPath(import.meta.url)), "../..");

export const CLI = join(ROOT, "dist/railyard.js");
export const CONSOLE_DIRECTORY = join(ROOT, "dist/console");
export const MIGRATIONS = join(ROOT, "dist/migrations");
export const SAMPLE_FILES = join(ROOT, "dist/sample");
