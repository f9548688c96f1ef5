import { execFileSync, spawnSync } from "node:child_process";
import {
  chmodSync,
  chownSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";

/** PostgreSQL refuses to run as root, so root runs it as another user. For anybody else this is empty. */
export type Owner = { uid?: number; gid?: number };

/** Where PostgreSQL's files go when its user cannot reach their proper place, such as a checkout in /root. */
export const PUBLIC_ROOT = "/var/lib/railyard";

/** A cluster keeps its user: installing PostgreSQL adds the user `postgres`, who could not open what `nobody` made. */
export function postgresOwner(dataFolder?: string): Owner {
  if (process.getuid?.() !== 0) return {};
  if (dataFolder && existsSync(dataFolder)) {
    const { uid, gid } = statSync(dataFolder);
    if (uid !== 0) return { uid, gid };
  }
  const user = spawnSync("id", ["postgres"]).status === 0 ? "postgres" : "nobody";
  const id = (flag: string): number => Number(execFileSync("id", [flag, user]));
  return { uid: id("-u"), gid: id("-g") };
}

/** Whether the owner may enter this folder, or run this program. */
export const canReach = (owner: Owner, path: string): boolean =>
  owner.uid === undefined || spawnSync("test", ["-x", path], { ...owner, cwd: "/" }).status === 0;

export function makePublicFolder(prefix: string): string {
  mkdirSync(PUBLIC_ROOT, { recursive: true });
  const folder = mkdtempSync(join(PUBLIC_ROOT, prefix));
  for (const path of [PUBLIC_ROOT, folder]) chmodSync(path, 0o755);
  return folder;
}

export function giveToOwner({ uid, gid }: Owner, path: string): void {
  if (uid !== undefined && gid !== undefined) chownSync(path, uid, gid);
}

/** Makes `path` a folder of the owner's, or a link to one. */
export function makeOwnedFolder(owner: Owner, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  if (!existsSync(path)) {
    const isDanglingLink = lstatSync(path, { throwIfNoEntry: false }) !== undefined;
    if (isDanglingLink) rmSync(path);
    if (canReach(owner, dirname(path))) mkdirSync(path);
    else symlinkSync(makePublicFolder("postgres-"), path);
  }
  giveToOwner(owner, path);
}
