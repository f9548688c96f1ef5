import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../src/platform/serve/files.ts";

const QUIET_WRANGLER = {
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_WRITE_LOGS: "false",
};

/** Returns what the tool printed. If it fails, the error holds that. */
export async function runTool(name: "vite" | "wrangler" | "tsc", args: string[], env: object = {}): Promise<string> {
  const script = join(ROOT, "node_modules/.bin", name);
  const options = { cwd: ROOT, env: { ...process.env, ...QUIET_WRANGLER, ...env } };
  try {
    const { stdout } = await promisify(execFile)(process.execPath, [script, ...args], options);
    return stdout;
  } catch (error) {
    const { stdout, stderr } = error as { stdout?: string; stderr?: string };
    throw new Error(`${name} ${args[0]} failed:\n${stdout}${stderr}`.trim());
  }
}
