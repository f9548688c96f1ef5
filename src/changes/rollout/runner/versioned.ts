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
import { fileRunIn, type Job, type JobResult, type RunContext } from "./run-context.ts";
import type { RunReporter } from "./run-reporter.ts";

/** Applies the files of a versioned release, or the one sheet, that the database lacks. */
export async function applyChanges(workplace: RunContext, ledger: Ledger, turnEnds: number): Promise<JobResult> {
  const { context, job, session, journal, history } = workplace;
  const { run, project, changes } = job;
  const release = job.release ? job.task.source : "";
  let appliedFiles = changes.filter(({ change }) => ledger.applied.has(change)).length;
  journal.count(appliedFiles);
  const pending = pendingChanges(changes, ledger, { allowOutOfOrder: run.options.allowOutOfOrder === true });
  if (release) noteHistory(job, ledger, appliedFiles, journal);
  await history.open(ledger);

  const toRun = ([{ change, version, path, checksum, sha256 }, script]: [Change, Script]): FileRun => ({
    ...fileRunIn(workplace),
    script,
    entry: {
      change,
      version,
      path,
      checksum,
      sheet: sheetName(project.id, sha256),
      release,
      taskRun: job.name,
      appliedBy: run.creator,
    },
    progress: ledger.progress.filter((row) => row.change === change),
  });

  function noteApplied({ entry }: FileRun): void {
    const applied = { ...entry, appliedAt: new Date().toISOString() };
    ledger.applied.set(entry.change, applied);
    history.noteChange();
    journal.progress({ appliedFiles: ++appliedFiles, revisions: revisionsOf([applied]) });
  }

  /** False if the turn ends first. */
  async function applyLoaded(runs: FileRun[]): Promise<boolean> {
    let goesAlone = false;
    for (let next = runs[0]; next; next = runs[0]) {
      if (journal.stopped.aborted) throw new RunStopped();
      if (!ledger.exists) await createLedger(session.connection);
      ledger.exists = true;

      const together: FileRun[] = new Lookahead(runs).leading(
        (one, index) => !goesAlone && index < MAX_BATCH_FILES && isBatchable(one),
      );
      const applied: number = together.length > 1 ? await applyBatch(together) : await applyFile(next).then(() => 1);
      goesAlone = applied < together.length;
      runs.splice(0, applied).forEach(noteApplied);

      // After ALTER DATABASE ... SET, the next file must start from the new defaults, as it would after a pause.
      const needsNewSession = firstWhere(next.script.statements, ({ kind: role }) => role.is === "defaults");
      if (appliedFiles < changes.length && (needsNewSession || Date.now() > turnEnds)) return false;
    }
    return true;
  }

  for await (const batch of loadScripts(context, project.id, pending))
    if (!(await applyLoaded(batch.map(toRun)))) return { finished: false };
  const isNewest = release && ledger.applied.get(changes.at(-1)?.change ?? "")?.version === highestApplied(ledger);
  return { finished: true, release: isNewest ? release : undefined };
}

function noteHistory({ changes }: Job, ledger: Ledger, appliedFiles: number, journal: RunReporter): void {
  if (appliedFiles > 0)
    journal.log({ type: "note", message: `${count(appliedFiles, "file is", "files are")} applied already.` });
  const inRelease = new Set(changes.map(({ change }) => change));
  const others = [...ledger.applied.values()].filter(({ change }) => isVersionKey(change) && !inRelease.has(change));
  if (others.length === 0) return;
  journal.log({
    type: "note",
    message: `Applied here but not in this release: ${listed(others.map(({ path, version }) => path || version))}.`,
  });
}
