import { present } from "../../lib/collections.ts";
import { names } from "../../names.ts";
import type { Release } from "../../store/releases.ts";
import { summarizeSheets } from "../../store/sheets.ts";
import type { Store } from "../../store/store.ts";
import type { Task } from "../../store/tasks.ts";
import { taskKey, versionKey } from "../migrate/ledger/ledger.ts";
import type { Change } from "../migrate/pending.ts";
import { getRelease } from "../release/releases.ts";

/** The files of a task: its release's, or its one sheet. */
export async function readTaskContent(
  store: Store,
  projectId: string,
  { source, uid }: Pick<Task, "source" | "uid">,
): Promise<{ release: Release | undefined; changes: Change[] }> {
  const hash = names.sheet.within(source)?.sheet;
  if (hash) {
    const sheet = present((await summarizeSheets(store, projectId, [hash])).get(hash));
    return {
      release: undefined,
      changes: [{ ...sheet, change: taskKey(uid), version: "", path: `sheet ${hash.slice(0, 8)}` }],
    };
  }
  const release = await getRelease(store, source);
  return { release, changes: release.files.map((file) => ({ ...file, change: versionKey(file.version) })) };
}
