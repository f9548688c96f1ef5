import { firstWhere } from "../../../lib/collections.ts";
import { Lookahead } from "../../../lib/lookahead.ts";
import { count, listed } from "../../../lib/words.ts";
import { applyBatch, isBatchable, MAX_BATCH_FILES } from "../../migrate/apply-batch.ts";
import { applyFile } from "../../migrate/apply-file.ts";
import { createLedger, isVersionKey, type Ledger } from "../../migrate/ledger/ledger.ts";
import { type Change, highestApplied, pendingChanges } from "../../migrate/pending.ts";
import type { Script } from "../../migrate/script/script.ts";
import { type FileRun, RunStopped } from "../../migrate/steps/file-run.ts";
import { loadScripts } from "../../release/scripts.ts";
import { sheetName } from "../../release/sheets.ts";
import { revisionsOf } from "../../revisions/mirror.ts";
import { type RunContext, type RunResult, toFileRun } from "./run-context.ts";

/** Applies the files of a versioned release, or the one sheet, that the database lacks. */
export async function applyVersioned(runContext: RunContext, ledger: Ledger, deadline: number): Promise<RunResult> {
  const { context, run, task, project, release, changes, session, reporter, changelog } = runContext;
  let appliedFiles = changes.filter(({ change }) => ledger.applied.has(change)).length;
  reporter.setAppliedFiles(appliedFiles);
  const pending = pendingChanges(changes, ledger, { allowOutOfOrder: run.options.allowOutOfOrder === true });
  if (release) logWhatIsApplied(runContext, ledger, appliedFiles);
  await changelog.open(ledger);

  function noteApplied({ entry }: FileRun): void {
    const applied = { ...entry, appliedAt: new Date().toISOString() };
    ledger.applied.set(entry.change, applied);
    appliedFiles++;
    changelog.noteChange();
    reporter.noteProgress({ appliedFiles, revisions: revisionsOf([applied]) });
  }

  /** Takes the files off the queue as it applies them. Returns false if the rest must wait for another turn. */
  async function applyQueue(queue: FileRun[]): Promise<boolean> {
    let hasBatchFailed = false;
    for (let next = queue[0]; next; next = queue[0]) {
      if (reporter.stopped.aborted) throw new RunStopped();
      if (!ledger.exists) await createLedger(session.connection);
      ledger.exists = true;

      // The file at which a batch failed is tried alone.
      const batch: FileRun[] = hasBatchFailed ? [] : leadingBatch(queue);
      let applied = 1;
      if (batch.length > 1) applied = await applyBatch(batch);
      else await applyFile(next);
      hasBatchFailed = applied < batch.length;
      for (const file of queue.splice(0, applied)) noteApplied(file);

      const mustEndTurn = changesSessionDefaults(next.script) || Date.now() > deadline;
      if (mustEndTurn && appliedFiles < changes.length) return false;
    }
    return true;
  }

  for await (const loaded of loadScripts(context, project.id, pending)) {
    const queue = loaded.map(([change, script]) => fileRunOf(runContext, ledger, change, script));
    if (!(await applyQueue(queue))) return { finished: false };
  }
  const lastVersion = ledger.applied.get(changes.at(-1)?.change ?? "")?.version;
  const isNewestRelease = release !== undefined && lastVersion === highestApplied(ledger);
  return { finished: true, release: isNewestRelease ? task.source : undefined };
}

const leadingBatch = (queue: FileRun[]): FileRun[] =>
  new Lookahead(queue).leading((file, index) => index < MAX_BATCH_FILES && isBatchable(file));

/** After ALTER DATABASE ... SET, the next file needs a new session, as it would get one after any pause. */
const changesSessionDefaults = ({ statements }: Script): boolean =>
  firstWhere(statements, ({ kind }) => kind.is === "defaults") !== undefined;

function fileRunOf(runContext: RunContext, ledger: Ledger, file: Change, script: Script): FileRun {
  const { run, runName, task, project, release } = runContext;
  const { change, version, path, checksum, sha256 } = file;
  return toFileRun(runContext, {
    script,
    entry: {
      change,
      version,
      path,
      checksum,
      sheet: sheetName(project.id, sha256),
      release: release ? task.source : "",
      taskRun: runName,
      appliedBy: run.creator,
    },
    progress: ledger.progress.filter((row) => row.change === change),
  });
}

function logWhatIsApplied({ changes, reporter }: RunContext, ledger: Ledger, appliedFiles: number): void {
  if (appliedFiles > 0)
    reporter.log({ type: "note", message: `${count(appliedFiles, "file is", "files are")} applied already.` });
  const inRelease = new Set(changes.map(({ change }) => change));
  const others = [...ledger.applied.values()].filter(({ change }) => isVersionKey(change) && !inRelease.has(change));
  if (others.length === 0) return;
  const paths = others.map(({ path, version }) => path || version);
  reporter.log({ type: "note", message: `Applied here but not in this release: ${listed(paths)}.` });
}
