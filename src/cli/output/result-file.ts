import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../../lib/errors.ts";

export type Note = (facts: Record<string, unknown>) => void;

/**
 * Keeps the `--output` file up to date while `work` runs, so that it is there whatever ends the process. It is first
 * written empty: a path that cannot be written fails before anything is done, and no earlier result is left standing.
 */
export async function withResultFile(path: string | undefined, work: (note: Note) => Promise<void>): Promise<void> {
  const result: Record<string, unknown> = {};
  const note: Note = (facts) => {
    Object.assign(result, facts);
    if (!path) return;
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, `${JSON.stringify(result, null, 2)}\n`);
    } catch (error) {
      throw new Error(`--output cannot be written: ${messageOf(error)}. Choose another path.`);
    }
  };
  note({});
  try {
    await work(note);
  } catch (error) {
    note({ error: messageOf(error) });
    throw error;
  }
}
