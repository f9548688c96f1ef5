import { type ChildProcess, spawn } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import type { Socket } from "node:net";
import { basename } from "node:path";
import { createInterface } from "node:readline";

/**
 * Makes sure that PostgreSQL and workerd do not outlive this process, even if it gets kill -9: they would keep the
 * port and the data folder from the next start. A helper is told their IDs, and stops them when its input closes.
 */
export function reapChildrenOnExit(): void {
  const reaper = spawn(process.execPath, [import.meta.filename], { stdio: ["pipe", "ignore", "ignore"] });
  reaper.unref();
  (reaper.stdin as Socket).on("error", () => {}).unref();
  // Miniflare does not tell which process workerd is.
  subscribe("child_process", (message) => {
    const { process: child } = message as { process: ChildProcess };
    child.once("spawn", () =>
      reaper.stdin.write(`${child.pid} ${basename(child.spawnfile) === "postgres" ? "SIGINT" : "SIGKILL"}\n`),
    );
    child.once("exit", () => reaper.stdin.write(`${child.pid}\n`));
  });
}

if (import.meta.main) {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
  const signals = new Map<number, string | undefined>();
  for await (const line of createInterface({ input: process.stdin })) {
    const [pid, signal] = line.split(" ");
    signals.set(Number(pid), signal);
  }
  for (const [pid, signal] of signals) {
    try {
      if (signal) process.kill(pid, signal);
    } catch {
      // It has ended by itself.
    }
  }
}
