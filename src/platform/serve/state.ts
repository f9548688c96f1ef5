import { randomBytes } from "node:crypto";
import {
  chownSync,
  existsSync,
  linkSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";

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
  if (!existsSync(path)) createState(path);
  const state: LocalState = JSON.parse(readFileSync(path, "utf8"));

  function save(changes: Partial<LocalState>): void {
    Object.assign(state, changes);
    const draft = writeDraft(path, state);
    // One start as root must not lock the file's owner out.
    const { uid, gid } = statSync(path);
    if (process.getuid?.() === 0) chownSync(draft, uid, gid);
    renameSync(draft, path);
  }
  return { state, save };
}

/** Of two first starts, both must end up with the same passwords. Unlike a rename, a link fails if the other has won. */
function createState(path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  const draft = writeDraft(path, {
    secret: random(32),
    postgresPassword: random(16),
    samplePassword: random(16),
    adminPassword: random(10),
  });
  try {
    linkSync(draft, path);
  } catch {
    // A file system may have no links.
    if (!existsSync(path)) renameSync(draft, path);
  }
  rmSync(draft, { force: true });
}

function writeDraft(path: string, state: LocalState): string {
  const draft = `${path}.${process.pid}`;
  writeFileSync(draft, `${JSON.stringify(state, null, 2)}\n`, { mode: 0o600, flush: true });
  return draft;
}
