import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { unzipSync } from "fflate";
import { isExported } from "../../changes/schema/export/header.ts";
import { count } from "../../lib/words.ts";
import { print } from "../output/terminal.ts";

/** Unpacks an export, and removes the files that an earlier one wrote for objects that are gone. */
export async function writeFolder(out: string, zip: Uint8Array): Promise<void> {
  const root = resolve(out);
  const files = unzipSync(zip);
  const entries = Object.entries(files).map(([path, content]) => ({ path: resolve(root, path), content }));
  if (entries.some(({ path }) => !path.startsWith(root + sep)))
    throw new Error(`The server sent a file for outside ${out}. Nothing was written.`);

  // Stale files go first. Where letter case is ignored, removing user.sql afterwards would remove a new User.sql.
  const removed = existsSync(root) ? await removeStale(root, files) : 0;
  for (const folder of new Set(entries.map(({ path }) => dirname(path)))) mkdirSync(folder, { recursive: true });
  for (const { path, content } of entries) writeFileSync(path, content);
  print(
    `Wrote ${count(entries.length, "file")} to ${out}${removed > 0 ? `, and removed ${removed} of dropped objects` : ""}.`,
  );
}

async function removeStale(root: string, files: object): Promise<number> {
  const { globSync } = await import("tinyglobby");
  const stale = globSync(["database.sql", "schemas/**/*.sql"], { cwd: root, followSymbolicLinks: false }).filter(
    (path) => !Object.hasOwn(files, path) && isExported(path, readFileSync(join(root, path), "utf8")),
  );
  for (const path of stale) {
    rmSync(join(root, path));
    removeEmptyFolders(dirname(join(root, path)), root);
  }
  return stale.length;
}

/** Removes `folder` and then its parents below `root`, for as long as they are empty. */
function removeEmptyFolders(folder: string, root: string): void {
  if (folder === root || readdirSync(folder).length > 0) return;
  rmdirSync(folder);
  removeEmptyFolders(dirname(folder), root);
}
