import { count, listed } from "../../lib/words.ts";
import { sheetName } from "../../release/sheets.ts";
import { createLedger, isVersionKey, type Ledger } from "../ledger/ledger.ts";
import { revisionsOf } from "../ledger/mirror.ts";
import { checkedScripts } from "../script/library.ts";
import { applyFile } from "./apply-file.ts";
import { Stopped } from "./file-run.ts";
import { fileRunIn, type Job, type JobResult, type Workplace } from "./job.ts";
import type { Journal } from "./journal.ts";
import { highestApplied, pendingChanges } from "./pending.ts";

/** Applies the files of a versioned release, or the one sheet, that the database lacks. */
export async function applyChanges(workplace: Workplace, ledger: Ledger, turnEnds: number): Promise<JobResult> {
  const { context, job, session, journal, history } = workplace;
  const { run, project, changes } = job;
  const release = job.release ? job.task.source : "";
  let appliedFiles = changes.filter(({ change }) => ledger.applied.has(change)).length;
  journal.count(appliedFiles);
  const pending = pendingChanges(changes, ledger, { allowOutOfOrder: run.options.allowOutOfOrder === true });
  if (release) noteHistory(job, ledger, appliedFiles, journal);
  await history.open(ledger);

  for await (const [file, script] of checkedScripts(context, project.id, pending)) {
    if (journal.stopped.aborted) throw new Stopped();
    if (!ledger.exists) await createLedger(session.connection);
    ledger.exists = true;

    const { change, version, path, checksum } = file;
    const entry = {
      change,
      version,
      path,
      checksum,
      sheet: sheetName(project.id, file.sha256),
      release,
      taskRun: job.name,
      appliedBy: run.creator,
    };
    await applyFile({
      ...fileRunIn(workplace),
      script,
      entry,
      progress: ledger.progress.filter((row) => row.change === change),
    });
    const applied = { ...entry, appliedAt: new Date().toISOString() };
    ledger.applied.set(change, applied);
    history.noteChange();
    journal.progress({ appliedFiles: ++appliedFiles, revisions: revisionsOf([applied]) });

    // After ALTER DATABASE ... SET, the next file must start from the new defaults, as it would after a pause.
    const needsNewSession = script.statements.some(({ role }) => role.is === "defaults");
    if (appliedFiles < changes.length && (needsNewSession || Date.now() > turnEnds)) return { finished: false };
  }
  const isNewest = release && ledger.applied.get(changes.at(-1)?.change ?? "")?.version === highestApplied(ledger);
  return { finished: true, release: isNewest ? release : undefined };
}

function noteHistory({ changes }: Job, ledger: Ledger, appliedFiles: number, journal: Journal): void {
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
