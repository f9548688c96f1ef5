import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import {
  closeSync,
  existsSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { sleep } from "../../../lib/async.ts";
import { LOOPBACK } from "../ports.ts";
import { reapOnExit } from "../reaper.ts";
import { giveToOwner, makeOwnedFolder, type Owner, postgresOwner } from "./unprivileged.ts";

export interface PostgresOptions {
  /** The folder of `postgres` and `initdb`. */
  bin: string;
  /** For the data folder and the log. */
  directory: string;
  port: number;
  /** Of the superuser, `postgres`. */
  password: string;
  /** `password` is what Neon's WebSocket endpoint asks for. Its driver takes a tenth of a second for SCRAM. */
  auth?: "password" | "scram-sha-256";
  settings?: Record<string, string>;
}

export interface RunningPostgres {
  process: ChildProcess;
  stop(): Promise<void>;
}

const START_TIMEOUT_MS = 60_000;
/** A server that was told to stop says so in its lock file within this time. One that stays ready is in use. */
const NOTICE_STOP_MS = 5000;
const UNFINISHED_PREFIX = "unfinished";
const FOLDER_IN_USE = /lock file .* already exists|still in use/;

export const dataFolderIn = (directory: string): string => join(directory, "data");
const logIn = (directory: string): string => join(directory, "postgres.log");

/** Starts a cluster, which it first makes if there is none, and waits until it takes connections. */
export async function startPostgres(options: PostgresOptions): Promise<RunningPostgres> {
  const owner = postgresOwner(dataFolderIn(options.directory));
  makeOwnedFolder(owner, options.directory);
  const directory = realpathSync(options.directory);
  const data = dataFolderIn(directory);
  if (!existsSync(data)) initialize(owner, { ...options, directory });

  const startedAt = Date.now();
  const deadline = startedAt + START_TIMEOUT_MS;
  // While there is a lock file, the log may be another running server's.
  if (readLockFile(data).pid === undefined) writeFileSync(logIn(directory), "", { mode: 0o600 });
  for (;;) {
    const logSize = statSync(logIn(directory), { throwIfNoEntry: false })?.size ?? 0;
    const server = spawnServer(owner, { ...options, directory });
    if (await becomesReady(server.process, data, deadline)) {
      removeUnfinished(directory);
      return server;
    }
    await server.stop();

    // After kill -9, the old server's processes take a moment to notice and let go of the folder.
    const log = readFileSync(logIn(directory)).subarray(logSize).toString();
    if (!FOLDER_IN_USE.test(log)) throw new Error(`PostgreSQL did not start in ${directory}:\n${log.slice(-1500)}`);
    removeLockOfZombie(data);
    const { pid, status } = readLockFile(data);
    const patienceMs = status === "ready" ? NOTICE_STOP_MS : START_TIMEOUT_MS - NOTICE_STOP_MS;
    if (Date.now() - startedAt > patienceMs) {
      throw new Error(
        `${directory} is in use by another PostgreSQL${pid ? `, process ${pid}` : ""}. Stop the Railyard that runs it, or set RAILYARD_DATA_DIR to another folder.`,
      );
    }
    await sleep(200);
  }
}

/**
 * The cluster is made in a folder of its own and gets its final name last. So an interrupted first start leaves nothing
 * half made, and two first starts do not get in each other's way.
 */
function initialize(owner: Owner, { bin, directory, password, auth = "password" }: PostgresOptions): void {
  const unfinished = mkdtempSync(join(directory, UNFINISHED_PREFIX));
  try {
    const passwordFile = join(unfinished, "password");
    writeFileSync(passwordFile, password, { mode: 0o600 });
    for (const path of [unfinished, passwordFile]) giveToOwner(owner, path);
    const args = [
      `--pgdata=${dataFolderIn(unfinished)}`,
      "--username=postgres",
      `--auth=${auth}`,
      `--pwfile=${passwordFile}`,
      "--encoding=UTF8",
      "--locale=C",
      "--no-sync",
    ];
    execFileSync(join(bin, "initdb"), args, { ...owner, cwd: directory, stdio: "pipe" });
    renameSync(dataFolderIn(unfinished), dataFolderIn(directory));
  } catch (error) {
    const hasAnotherStartWon = existsSync(dataFolderIn(directory));
    if (!hasAnotherStartWon) throw error;
  } finally {
    rmSync(unfinished, { recursive: true, force: true });
  }
}

/** Removes what interrupted first starts have left. */
function removeUnfinished(directory: string): void {
  for (const name of readdirSync(directory).filter((entry) => entry.startsWith(UNFINISHED_PREFIX))) {
    try {
      rmSync(join(directory, name), { recursive: true, force: true });
    } catch {
      // Another start is still writing there, and removes the folder itself.
    }
  }
}

function spawnServer(owner: Owner, { bin, directory, port, settings }: PostgresOptions): RunningPostgres {
  const parameters = {
    listen_addresses: LOOPBACK,
    port,
    unix_socket_directories: "",
    max_connections: 300,
    ...settings,
  };
  const flags = Object.entries(parameters).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  const log = openSync(logIn(directory), "a", 0o600);
  const child = spawn(join(bin, "postgres"), ["-D", dataFolderIn(directory), ...flags], {
    ...owner,
    cwd: directory,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  reapOnExit(child, "INT");
  const exited = once(child, "exit");
  return {
    process: child,
    async stop() {
      if (isRunning(child)) child.kill("SIGINT");
      await exited;
    },
  };
}

const isRunning = (child: ChildProcess): boolean => child.exitCode === null && child.signalCode === null;

async function becomesReady(server: ChildProcess, data: string, deadline: number): Promise<boolean> {
  while (isRunning(server)) {
    const { pid, status } = readLockFile(data);
    if (pid === server.pid && status === "ready") return true;
    if (Date.now() >= deadline) break;
    await sleep(20);
  }
  return false;
}

function readLockFile(data: string): { pid?: number; status?: string } {
  try {
    const lines = readFileSync(join(data, "postmaster.pid"), "utf8").split("\n");
    return { pid: Number(lines[0]), status: lines[7]?.trim() };
  } catch {
    return {};
  }
}

/** In a container with no init, a killed server stays a zombie, which PostgreSQL takes for a live one. */
function removeLockOfZombie(data: string): void {
  const status = `/proc/${readLockFile(data).pid}/status`;
  if (existsSync(status) && /^State:\s+Z/m.test(readFileSync(status, "utf8"))) rmSync(join(data, "postmaster.pid"));
}
