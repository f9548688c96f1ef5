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
import { fileRunIn, type JobResult, type RunContext } from "./run-context.ts";

const LOGGED_CHARACTERS = 64 * KB;

/**
 * Makes the database match a declarative release. Nothing of an earlier try is trusted: each one plans anew from the
 * live schema, so a crash or a failure half way needs no repair.
 */
export async function applySchema(workplace: RunContext, release: Release, ledger: Ledger): Promise<JobResult> {
  const { context, job, session, journal, history } = workplace;
  const { version } = present(release.files[0]);
  const entry: LedgerEntry = {
    ...{ change: schemaKey(version, release.createdAt), version, path: "", checksum: release.digest, sheet: "" },
    ...{ release: job.task.source, taskRun: job.name, appliedBy: job.run.creator },
  };
  const newer = job.run.options.allowOutOfOrder ? undefined : newerThan(entry, ledger);
  if (newer && newer.checksum !== entry.checksum) {
    throw new RunFailure({
      message: `This release is older than ${newer.release}, which the database has, and would undo it.`,
      hint: "Roll the current files out. To go back on purpose, pass --allow-out-of-order.",
    });
  }

  const declared = await readDeclaredSchema(context, job.project.id, release.files);
  let live = await readCatalog(session.connection);
  await history.open(ledger, live);
  const startTime = new Date().toISOString();
  const plan = await findOrProveMigration(context, job.database, live, declared);
  for (const message of plan.warnings) journal.log({ type: "warning", message });
  if (plan.shared) journal.log({ type: "note", message: "This plan was proven before, for the same schema." });
  journal.log({
    type: "diff",
    startTime,
    script: toScript(plan.statements).slice(0, LOGGED_CHARACTERS).toWellFormed(),
  });
  if (!job.run.options.allowDestructive) refuseDataLoss(plan);

  if (journal.stopped.aborted) throw new RunStopped();
  if (!ledger.exists) await createLedger(session.connection);
  const unfinished = new Set(ledger.progress.map(({ change }) => change).filter(isSchemaKey));
  if (unfinished.size > 0) await session.run([deleteProgressSql([...unfinished])]);
  if (plan.statements.length > 0) {
    await runPlan(workplace, plan, entry);
    live = await readCatalog(session.connection);
    await requireAsDeclared(workplace, live, plan, declared);
  }

  history.noteResult(live, declared.ignore);
  journal.count(release.fileCount);
  // With the same files, the newer release stays the database's.
  if (newer) return { finished: true };
  await session.run([deleteEntriesSql([entry.change]), insertEntriesSql(session.pid, [entry])]);
  journal.progress({ revisions: revisionsOf([{ ...entry, appliedAt: new Date().toISOString() }]) });
  return { finished: true, release: job.task.source };
}

/** The release that the database has, if it is newer. It is the last applied that counts, so going back on purpose sticks. */
function newerThan(entry: LedgerEntry, ledger: Ledger): LedgerEntry | undefined {
  const madeAt = ({ change }: LedgerEntry): number => Number(change.slice(change.indexOf("@") + 1));
  const current = [...ledger.applied.values()].findLast(({ change }) => isSchemaKey(change));
  return current && (compareVersions(entry.version, current.version) || madeAt(entry) - madeAt(current)) < 0
    ? current
    : undefined;
}

const SHOWN_LOSSES = 20;

function refuseDataLoss({ statements }: SchemaMigration): void {
  const losses = dataLosses(statements);
  if (losses.length === 0) return;
  const more =
    losses.length > SHOWN_LOSSES ? [`and ${count(losses.length - SHOWN_LOSSES, "more loss", "more losses")}`] : [];
  throw new RunFailure({
    message: "The plan loses data, so nothing was run.",
    detail: [...losses.slice(0, SHOWN_LOSSES).map((loss) => `It ${loss}.`), ...more].join("\n"),
    hint: 'If that is meant, pass --allow-destructive. For a rename, put "-- railyard:renamed-from old_name" above the table or column.',
  });
}

async function runPlan(workplace: RunContext, { statements }: SchemaMigration, entry: LedgerEntry): Promise<void> {
  const { context, session, journal, history } = workplace;
  const text = MIGRATION_PREAMBLE + toScript(statements);
  const script = prepareScript(await context.platform.parser(), text);
  // The preamble's own steps change nothing, and a first statement that fails must not hide drift.
  const isChange = (step: number): boolean =>
    script.statements.get(script.steps[step]?.first ?? 0)?.kind.is !== "setting";
  let steps = 0;
  const stepped = (): void => {
    if (!isChange(steps++)) return;
    journal.progress();
    history.noteChange();
  };
  try {
    await applyFile({
      ...fileRunIn(workplace),
      onStepCommitted: stepped,
      script,
      entry: { ...entry, path: "plan" },
      progress: [],
      recordedByCaller: true,
    });
  } catch (error) {
    if (!(error instanceof RunFailure)) throw error;
    const failed = statements.find(
      ({ sql, cleanup }) => cleanup && lineAt(text, text.indexOf(sql)) === error.failure.line,
    );
    if (failed?.cleanup) await session.execute(failed.cleanup);
    // Its lines are those of a script that nobody has seen, so only the statement is shown.
    throw new RunFailure({
      ...error.failure,
      path: undefined,
      message: `The plan failed on the database: ${error.failure.message}`,
    });
  }
}

/** The proof was on a copy, and this is on the database itself. An expression that is merely printed differently takes a second plan to tell. */
async function requireAsDeclared(
  { context, job, session }: RunContext,
  live: Catalog,
  plan: SchemaMigration,
  declared: DeclaredSchema,
): Promise<void> {
  if (plan.outcomes.includes(await fingerprint(markIgnored(live, declared.ignore)))) return;
  // With a sandbox's three, it would be the sixth socket.
  await session.closeMonitor();
  const { statements } = await findOrProveMigration(context, job.database, live, declared);
  if (statements.length === 0) return;
  throw new RunFailure({
    message: "The plan ran, but the database still differs from the files. This is left to do:",
    detail: toScript(statements)
      .slice(0, 4 * KB)
      .toWellFormed(),
    hint: "Somebody may have changed it meanwhile, or the data source's role may lack the right to grant or revoke.",
  });
}
