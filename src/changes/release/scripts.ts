import { LRUCache } from "lru-cache";
import type { Context } from "../../context.ts";
import { chunked, present } from "../../lib/collections.ts";
import { MB } from "../../lib/limits.ts";
import { withoutByteOrderMark } from "../../sql/decode.ts";
import type { ReleaseFile } from "../../store/schema/releases.ts";
import { readSheets } from "../../store/sheets.ts";
import { ScriptProblem } from "../layouts/sections.ts";
import { failureAt } from "../migrate/failure/run-failure.ts";
import { prepareScript, type Script } from "../migrate/script/script.ts";
import { OBJECT_BYTES } from "../migrate/script/statements.ts";

type SheetFile = Pick<ReleaseFile, "path" | "sha256" | "size">;

// Keyed by content, and shared by the runners of an isolate, which mostly run the same release.
const scriptCache = new LRUCache<string, Script>({ maxSize: 8 * MB });
const BATCH_BYTES = 1 * MB;

const memoryOf = ({ text, statements, steps }: Script): number =>
  text.length + statements.bytes + (steps.length + 2) * OBJECT_BYTES;

/**
 * Yields the files with their scripts, in order and a batch at a time: a release may be far larger than memory. All are
 * checked before the first is yielded.
 */
export async function* loadScripts<File extends SheetFile>(
  context: Context,
  projectId: string,
  files: File[],
): AsyncGenerator<[File, Script][]> {
  const batches = chunked(files, BATCH_BYTES, (file) => file.size);
  if (batches.length > 1) {
    // The result is dropped before the await, as a generator would keep it alive while the next batch is read.
    for (const batch of batches) await load(context, projectId, batch).then(() => {});
  }
  for (const batch of batches) {
    const loaded = await load(context, projectId, batch);
    yield loaded;
    // The caller may still hold the list, which must not keep a large file alive while the next is read.
    loaded.length = 0;
  }
}

async function load<File extends SheetFile>(
  { store, platform }: Context,
  projectId: string,
  files: File[],
): Promise<[File, Script][]> {
  const cached = files.map((file) => scriptCache.get(file.sha256));
  const missing = files.filter((_, index) => !cached[index]).map(({ sha256 }) => sha256);
  const contents = await readSheets(store, projectId, missing);
  const parser = await platform.parser();
  return files.map((file, index) => {
    const ready = cached[index] ?? scriptCache.get(file.sha256);
    if (ready) return [file, ready];
    const content = present(contents.get(file.sha256));
    try {
      const script = prepareScript(parser, content);
      scriptCache.set(file.sha256, script, { size: memoryOf(script) });
      return [file, script];
    } catch (error) {
      if (!(error instanceof ScriptProblem)) throw error;
      throw failureAt({ path: file.path, text: withoutByteOrderMark(content) }, error.offset, {
        message: error.message,
      });
    }
  });
}
