import { present } from "../../../lib/collections.ts";
import { KB } from "../../../lib/limits.ts";
import { count } from "../../../lib/words.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { readCatalog } from "../../../postgres/catalog/read.ts";
import { lineAt } from "../../../sql/position.ts";
import type { Release } from "../../../store/releases.ts";
import { compareVersions } from "../../layouts/version.ts";
import { applyFile } from "../../migrate/apply-file.ts";
import { RunFailure } from "../../migrate/failure/run-failure.ts";
import {
  createLedger,
  deleteEntriesSql,
  deleteProgressSql,
  insertEntriesSql,
  isSchemaKey,
  type Ledger,
  type LedgerEntry,
  schemaKey,
} from "../../migrate/ledger/ledger.ts";
import { prepareScript } from "../../migrate/script/script.ts";
import { RunStopped } from "../../migrate/steps/file-run.ts";
import { readDeclaredSchema } from "../../release/declarative.ts";
import { revisionsOf } from "../../revisions/mirror.ts";
import { fingerprint } from "../../schema/derive.ts";
import { markIgnored } from "../../schema/files/ignore.ts";
import { type DeclaredSchema, findOrProveMigration, type SchemaMigration } from "../../schema/migration.ts";
import { dataLosses, MIGRATION_PREAMBLE, toScript } from "../../schema/model/statement.ts";
import { type RunContext, type RunResult, toFileRun } from "./run-context.ts";

const MAX_LOGGED_SCRIPT_LENGTH = 64 * KB;
const MAX_SHOWN_LOSSES = 20;

/**
 * Makes the database match a declarative release. Nothing of an earlier try is trusted: each one derives its migration
 * anew from the live schema, so a crash or a failure half way needs no repair.
 */
export async function applyDeclarative(runContext: RunContext, release: Release, ledger: Ledger): Promise<RunResult> {
  const { context, run, task, project, database, session, reporter, changelog } = runContext;
  const entry = ledgerEntryOf(runContext, release);
  const newer = run.options.allowOutOfOrder ? undefined : newerThan(entry, ledger);
  if (newer && newer.checksum !== entry.checksum) {
    throw new RunFailure({
      message: `This release is older than ${newer.release}, which the database has, and would undo it.`,
      hint: "Roll the current files out. To go back on purpose, pass --allow-out-of-order.",
    });
  }

  const declared = await readDeclaredSchema(context, project.id, release.files);
  let live = await readCatalog(session.connection);
  await changelog.open(ledger, live);
  const startTime = new Date().toISOString();
  const migration = await findOrProveMigration(context, database, live, declared);
  logMigration(runContext, migration, startTime);
  if (!run.options.allowDestructive) refuseDataLoss(migration);

  if (reporter.stopped.aborted) throw new RunStopped();
  if (!ledger.exists) await createLedger(session.connection);
  const unfinished = new Set(ledger.progress.map(({ change }) => change).filter(isSchemaKey));
  if (unfinished.size > 0) await session.run([deleteProgressSql([...unfinished])]);
  if (migration.statements.length > 0) {
    await applyMigration(runContext, migration, entry);
    live = await readCatalog(session.connection);
    await requireAsDeclared(runContext, live, migration, declared);
  }

  changelog.noteResult(live, declared.ignore);
  reporter.setAppliedFiles(release.fileCount);
  // The newer release has the same files, and stays the one that the database is at.
  if (newer) return { finished: true };
  await session.run([deleteEntriesSql([entry.change]), insertEntriesSql(session.pid, [entry])]);
  reporter.noteProgress({ revisions: revisionsOf([{ ...entry, appliedAt: new Date().toISOString() }]) });
  return { finished: true, release: task.source };
}

function ledgerEntryOf({ run, runName, task }: RunContext, release: Release): LedgerEntry {
  const { version } = present(release.files[0]);
  return {
    change: schemaKey(version, release.createdAt),
    version,
    path: "",
    checksum: release.digest,
    sheet: "",
    release: task.source,
    taskRun: runName,
    appliedBy: run.creator,
  };
}

/** The release that the database is at, if that is newer. The last one applied counts, so going back on purpose lasts. */
function newerThan(entry: LedgerEntry, ledger: Ledger): LedgerEntry | undefined {
  const createdAt = ({ change }: LedgerEntry): number => Number(change.slice(change.indexOf("@") + 1));
  const current = [...ledger.applied.values()].findLast(({ change }) => isSchemaKey(change));
  if (!current) return undefined;
  const order = compareVersions(entry.version, current.version) || createdAt(entry) - createdAt(current);
  return order < 0 ? current : undefined;
}

function logMigration(
  { reporter }: RunContext,
  { statements, warnings, shared }: SchemaMigration,
  startTime: string,
): void {
  for (const message of warnings) reporter.log({ type: "warning", message });
  if (shared) reporter.log({ type: "note", message: "This plan was proven before, for the same schema." });
  const script = toScript(statements).slice(0, MAX_LOGGED_SCRIPT_LENGTH).toWellFormed();
  reporter.log({ type: "diff", startTime, script });
}

function refuseDataLoss({ statements }: SchemaMigration): void {
  const losses = dataLosses(statements);
  if (losses.length === 0) return;
  const lines = losses.slice(0, MAX_SHOWN_LOSSES).map((loss) => `It ${loss}.`);
  const notShown = losses.length - lines.length;
  if (notShown > 0) lines.push(`and ${count(notShown, "more loss", "more losses")}`);
  throw new RunFailure({
    message: "The plan loses data, so nothing was run.",
    detail: lines.join("\n"),
    hint: 'If that is meant, pass --allow-destructive. For a rename, put "-- railyard:renamed-from old_name" above the table or column.',
  });
}

async function applyMigration(
  runContext: RunContext,
  { statements }: SchemaMigration,
  entry: LedgerEntry,
): Promise<void> {
  const { context, session } = runContext;
  const text = MIGRATION_PREAMBLE + toScript(statements);
  const script = prepareScript(await context.platform.parser(), text);
  const fileRun = toFileRun(runContext, { script, entry: { ...entry, path: "plan" }, progress: [] });

  // The preamble's settings do not count as a change. If they did, a migration that failed at once would hide drift.
  let committedSteps = 0;
  function onStepCommitted(): void {
    const firstStatement = script.statements.get(script.steps[committedSteps]?.first ?? 0);
    committedSteps++;
    if (firstStatement?.kind.is !== "setting") fileRun.onStepCommitted();
  }

  try {
    await applyFile({ ...fileRun, onStepCommitted, recordedByCaller: true });
  } catch (error) {
    if (!(error instanceof RunFailure)) throw error;
    const failed = statements.find(
      ({ sql, cleanup }) => cleanup && lineAt(text, text.indexOf(sql)) === error.failure.line,
    );
    if (failed?.cleanup) await session.execute(failed.cleanup);
    // Nobody has seen the script, so the failure shows the statement and no path.
    throw new RunFailure({
      ...error.failure,
      path: undefined,
      message: `The plan failed on the database: ${error.failure.message}`,
    });
  }
}

/** The proof ran on a copy. This checks the database itself. */
async function requireAsDeclared(
  { context, database, session }: RunContext,
  live: Catalog,
  migration: SchemaMigration,
  declared: DeclaredSchema,
): Promise<void> {
  if (migration.outcomes.includes(await fingerprint(markIgnored(live, declared.ignore)))) return;
  // The difference may only be an expression that is printed differently, which a second diff can tell. Its sandbox
  // takes three sockets, and with the monitor there would be more than a Worker can count on.
  await session.closeMonitor();
  const { statements } = await findOrProveMigration(context, database, live, declared);
  if (statements.length === 0) return;
  const script = toScript(statements);
  throw new RunFailure({
    message: "The plan ran, but the database still differs from the files. This is left to do:",
    detail: script.slice(0, 4 * KB).toWellFormed(),
    hint: "Somebody may have changed it meanwhile, or the data source's role may lack the right to grant or revoke.",
  });
}
