import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../src/lib/errors.ts";
import { runTool } from "../build/tools.ts";

/** Cloudflare tells a secret's name, and never its value. */
export async function listSecretNames(worker: string): Promise<string[]> {
  try {
    const listed: { name: string }[] = JSON.parse(
      await runTool("wrangler", ["secret", "list", "--name", worker, "--format", "json"]),
    );
    return listed.map(({ name }) => name);
  } catch (error) {
    // Only this failure means a first deploy, which generates a new secret.
    if (messageOf(error).includes(`Worker "${worker}" not found`)) return [];
    throw new Error(
      `Cloudflare did not answer. Run npx wrangler login, or set CLOUDFLARE_API_TOKEN.\n${messageOf(error)}`,
    );
  }
}

/** The code and its secrets go up as one version, and secrets that are left out stay. Returns what wrangler printed. */
export async function upload(worker: string, secrets: object, { dryRun }: { dryRun: boolean }): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), "railyard-deploy-"));
  try {
    const file = join(folder, "secrets.json");
    writeFileSync(file, JSON.stringify(secrets), { mode: 0o600 });
    const args = ["deploy", "--name", worker, "--secrets-file", file];
    if (dryRun) args.push("--dry-run");
    return await runTool("wrangler", args);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
