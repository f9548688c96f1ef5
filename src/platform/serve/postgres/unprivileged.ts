import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmodSync,
  chownSync,
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";

/** PostgreSQL refuses to run as root, so root runs it as another user, who must be able to reach its files. */
export type Owner = { uid?: number; gid?: number };

// Where those files go when the checkout lies in a private folder, such as /root.
const REACHABLE = "/var/lib/railyard";

export function postgresOwner(): Owner {
  if (process.getuid?.() !== 0) return {};
  const user = spawnSync("id", ["postgres"]).status === 0 ? "postgres" : "nobody";
  const id = (flag: string): number => Number(execFileSync("id", [flag, user]));
  return { uid: id("-u"), gid: id("-g") };
}

const canReach = (owner: Owner, path: string): boolean =>
  owner.uid === undefined || spawnSync("test", ["-x", path], { ...owner, cwd: "/" }).status === 0;

function reachableFolder(prefix: string): string {
  mkdirSync(REACHABLE, { recursive: true });
  const folder = mkdtempSync(join(REACHABLE, prefix));
  for (const path of [REACHABLE, folder]) chmodSync(path, 0o755);
  return folder;
}

/** The folder of PostgreSQL's programs, or of a copy of their installation. */
export function reachablePrograms(owner: Owner, bin: string): string {
  if (canReach(owner, join(bin, "postgres"))) return bin;
  const identity = createHash("sha256").update(readFileSync(join(bin, "postgres")));
  const copy = join(REACHABLE, `programs-${identity.digest("hex").slice(0, 12)}`);
  if (!existsSync(copy)) {
    const unfinished = reachableFolder("copying-");
    cpSync(dirname(bin), unfinished, { recursive: true, verbatimSymlinks: true });
    execFileSync("chmod", ["-R", "a+rX", unfinished]);
    renameSync(unfinished, copy);
  }
  return join(copy, "bin");
}

/** Makes `path` a folder of the owner's, or a link to one. */
export function makeOwnedFolder(owner: Owner, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  if (!existsSync(path)) {
    if (lstatSync(path, { throwIfNoEntry: false })) rmSync(path);
    if (canReach(owner, dirname(path))) mkdirSync(path);
    else symlinkSync(reachableFolder("postgres-"), path);
  }
  if (owner.uid !== undefined && owner.gid !== undefined) chownSync(path, owner.uid, owner.gid);
}
