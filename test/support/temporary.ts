import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const MEMORY = "/dev/shm";
const ROOM_FOR_CLUSTERS = 4 * 2 ** 30;

/** A new database is 300 files, and the tests make thousands, so clusters are kept in memory where there is room. */
export function placeForClusters() {
  if (!existsSync(MEMORY)) return tmpdir();
  const { bavail, bsize } = statfsSync(MEMORY);
  return bavail * bsize >= ROOM_FOR_CLUSTERS ? MEMORY : tmpdir();
}

/** A folder that goes with this process, however that ends: a shell removes it when its input closes. */
export function temporaryFolder(parent = tmpdir()) {
  const path = mkdtempSync(join(parent, "railyard-test-"));
  chmodSync(path, 0o755);
  // A server that is still stopping can add a file during the first try.
  const script = 'trap "" INT TERM HUP; read -r _; rm -rf "$0" || { sleep 5; rm -rf "$0"; }';
  const remover = spawn("/bin/sh", ["-c", script, path], { stdio: ["pipe", "ignore", "ignore"], detached: true });
  const exited = once(remover, "exit");
  return {
    path,
    remove() {
      remover.stdin.end();
      return exited;
    },
  };
}
