import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** What a local installation generates once, and keeps in state.json. */
export interface LocalState {
  secret: string;
  postgresPassword: string;
  samplePassword: string;
  /** Used, and shown, only if RAILYARD_ADMIN_PASSWORD is not set. */
  adminPassword: string;
  postgresPort?: number;
  /** The first admin, and whether their password was the generated one. */
  admin?: { email: string; generated: boolean };
  /** False if none was wanted at the first start. */
  sampleDone?: boolean;
}

const random = (bytes: number): string => randomBytes(bytes).toString("hex");

export function openState(directory: string): { state: LocalState; save(changes: Partial<LocalState>): void } {
  const path = join(directory, "state.json");
  const state: LocalState = existsSync(path)
    ? JSON.parse(readFileSync(path, "utf8"))
    : { secret: random(32), postgresPassword: random(16), samplePassword: random(16), adminPassword: random(10) };
  const save = (changes: Partial<LocalState>): void => {
    Object.assign(state, changes);
    writeFileSync(`${path}.new`, `${JSON.stringify(state, null, 2)}\n`, { mode: 0o600, flush: true });
    renameSync(`${path}.new`, path);
  };
  mkdirSync(directory, { recursive: true });
  save({});
  return { state, save };
}
