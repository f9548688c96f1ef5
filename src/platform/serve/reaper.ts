import { type ChildProcess, spawn } from "node:child_process";

/**
 * Makes sure that a child does not outlive this process, even after kill -9: it would hold the port and the folder that
 * the next start needs. A shell waits for its input to close, and then sends the signal.
 */
export function reapOnExit(child: ChildProcess, signal: "INT" | "KILL"): void {
  if (child.pid === undefined) return;
  const script = 'trap "" INT TERM HUP; read -r _; kill -s "$0" "$1"';
  const reaper = spawn("/bin/sh", ["-c", script, signal, String(child.pid)], { stdio: ["pipe", "ignore", "ignore"] });
  child.once("exit", () => reaper.kill("SIGKILL"));
}
