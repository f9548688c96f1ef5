import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { unzipSync } from "fflate";
import { isExported } from "../../changes/schema/export/header.ts";
import { count } from "../../lib/words.ts";
import { print } from "../output/terminal.ts";

/** Unpacks an export, and removes the files that an earlier one wrote for objects that are gone. */
export async function writeFolder(out: string, zip: Uint8Array): Promise<void> {
  const [root, files] = [resolve(out), unzipSync(zip)];
  const placed = Object.entries(files).map(([path, content]) => ({ path: resolve(root, path), content }));
  if (placed.some(({ path }) => !path.startsWith(root + sep)))
    throw new Error(`The server sent a file for outside ${out}. Nothing was written.`);

  // First, as a file system that ignores letter case would take the old user.sql for a new User.sql.
  const removed = existsSync(root) ? await removeStale(root, files) : 0;
  for (const folder of new Set(placed.map(({ path }) => dirname(path)))) mkdirSync(folder, { recursive: true });
  for (const { path, content } of placed) writeFileSync(path, content);
  print(
    `Wrote ${count(placed.length, "file")} to ${out}${removed > 0 ? `, and removed ${removed} of dropped objects` : ""}.`,
  );
}

async function removeStale(root: string, files: object): Promise<number> {
  const { globSync } = await import("tinyglobby");
  const stale = globSync(["database.sql", "schemas/**/*.sql"], { cwd: root, followSymbolicLinks: false }).filter(
    (path) => !Object.hasOwn(files, path) && isExported(path, readFileSync(join(root, path), "utf8")),
  );
  for (const path of stale) {
    rmSync(join(root, path));
    for (
      let folder = dirname(join(root, path));
      folder !== root && readdirSync(folder).length === 0;
      folder = dirname(folder)
    )
      rmdirSync(folder);
  }
  return stale.length;
}
