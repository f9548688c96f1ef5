import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../../lib/errors.ts";

/** Adds fields to the `--output` file. */
export type RecordResult = (fields: Record<string, unknown>) => void;

/**
 * Keeps the `--output` file up to date while `work` runs, so that it is there whatever ends the process. It is first
 * written empty: a path that cannot be written fails before anything is done, and no earlier result is left standing.
 */
export async function withResultFile(
  path: string | undefined,
  work: (recordResult: RecordResult) => Promise<void>,
): Promise<void> {
  const result: Record<string, unknown> = {};
  const recordResult: RecordResult = (fields) => {
    Object.assign(result, fields);
    if (!path) return;
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, `${JSON.stringify(result, null, 2)}\n`);
    } catch (error) {
      throw new Error(`--output cannot be written: ${messageOf(error)}. Choose another path.`);
    }
  };
  recordResult({});
  try {
    await work(recordResult);
  } catch (error) {
    recordResult({ error: messageOf(error) });
    throw error;
  }
}
