import type { Context } from "../../../context.ts";
import { notReady } from "../../../lib/errors.ts";
import { LIMITS } from "../../../lib/limits.ts";
import { allOf } from "../../../postgres/catalog/graph.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { ConnectionError } from "../../../postgres/connection.ts";
import { quoteIdentifier, quoteLiteral } from "../../../sql/quote.ts";
import type { HostedDatabase } from "../../../store/databases.ts";
import type { Failure } from "../../../store/schema/rollouts.ts";
import { applyFile } from "../../migrate/apply-file.ts";
import { RunFailure } from "../../migrate/failure/run-failure.ts";
import { createLedger, type ProgressEntry } from "../../migrate/ledger/ledger.ts";
import { type Script, sourceOf } from "../../migrate/script/script.ts";
import { TargetSession } from "../../migrate/session/target-session.ts";
import type { FileRun } from "../../migrate/steps/file-run.ts";
import { copyOf } from "../../schema/scratch/copy.ts";
import type { ScratchDatabase } from "../../schema/scratch/database.ts";
import { lacksPrivilege, type Sandbox, withSandbox } from "../../schema/scratch/sandbox.ts";
import { allowancesIn } from "../findings/allowances.ts";
import type { FileOutcome, Rehearsal } from "./observation.ts";
import { ObservingSender } from "./observing-sender.ts";
import { ScratchLimitations } from "./scratch-limitations.ts";
import { SchemaTracker } from "./tracker.ts";

export interface FileToRehearse {
  path: string;
  script: Script;
  /** The steps that the target has done. */
  progress: ProgressEntry[];
  /** The number of a statement that a crash cut off, and whose effect the copy may have. */
  inDoubt?: number;
}

export interface RehearsalInput {
  /** It is called twice. It may throw a RunFailure for a file that cannot run at all. */
  files(): AsyncIterable<FileToRehearse> | Iterable<FileToRehearse>;
  /** Trace which columns' values are stored in other columns. */
  withFlows: boolean;
  /** Collect the names of new objects, for the naming rules. */
  withNames: boolean;
}

/** Applies files as a rollout would, to a copy of a schema that has no rows. */
export function rehearse(
  context: Context,
  database: HostedDatabase,
  catalog: Catalog,
  input: RehearsalInput,
): Promise<Rehearsal> {
  return withSandbox(context, database, catalog.database, async (sandbox) => {
    const copy = await copyOf(sandbox, catalog);
    await refreshMaterializedViews(copy, catalog);
    let alreadyRun: Set<string>;
    try {
      alreadyRun = await installPrivilegedExtensions(copy, input);
    } catch (error) {
      if (error instanceof RunFailure) return { files: [], observations: [], designFacts: [], failure: error.failure };
      throw error;
    }
    const session = await TargetSession.over(await copy.session(), { lockTimeoutMs: LIMITS.rehearsedStatementMs });
    return withinTimeLimit(session, () => applyFiles({ sandbox, session, catalog, alreadyRun }, input));
  });
}

/** A file can lift the statement timeout, so the limit on the whole rehearsal closes the session. */
async function withinTimeLimit(session: TargetSession, work: () => Promise<Rehearsal>): Promise<Rehearsal> {
  let isOverdue = false;
  const timer = setTimeout(() => {
    isOverdue = true;
    void session.close();
  }, LIMITS.rehearsalMs);
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof ConnectionError)) throw error;
    if (isOverdue)
      throw notReady(`The rehearsal took over ${LIMITS.rehearsalMs / 1000} s. Check fewer pending files at once.`);
    throw notReady(`The rehearsal's session ended: ${error.message}. Check again.`, { cause: error });
  } finally {
    clearTimeout(timer);
  }
}

interface PreparedCopy {
  sandbox: Sandbox;
  session: TargetSession;
  catalog: Catalog;
  alreadyRun: Set<string>;
}

async function applyFiles(
  { sandbox, session, catalog, alreadyRun }: PreparedCopy,
  input: RehearsalInput,
): Promise<Rehearsal> {
  const { withFlows, withNames } = input;
  await createLedger(session.connection);
  const tracker = await SchemaTracker.start(session.connection, { withNames });
  const limitations = new ScratchLimitations(catalog);
  const sender = new ObservingSender({ sandbox, session, tracker, limitations, alreadyRun, withFlows });
  const files: FileOutcome[] = [];

  for await (const file of input.files()) {
    const { script, inDoubt } = file;
    const number = files.length;
    const searchPath = sender.searchPath?.map(quoteIdentifier).join() ?? catalog.database.searchPath;
    await prepareSession(session, searchPath, catalog.database.user);
    sender.startFile(number, inDoubt === undefined ? undefined : script.statements.get(inDoubt));
    const failure = await failureOf(toFileRun(file, number, session, sender));
    files.push({ insertedRows: sender.insertedRows, allowances: allowancesIn(script.text, script.statements) });
    if (failure) return { files, observations: sender.observations, designFacts: [], failure };
  }

  const { designFacts, existing } = await tracker.finish();
  // A view or a routine that is dropped and made anew has only been replaced.
  const observations = sender.observations.map((observation) => ({
    ...observation,
    dropped: observation.dropped.filter((object) => !existing.has(object)),
  }));
  return { files, observations, designFacts };
}

function prepareSession(session: TargetSession, searchPath: string, targetUser: string): Promise<void> {
  // The scratch login has another name than the target's role.
  const resolvedPath = searchPath.replace(/"\$user"/, () => targetUser);
  return session.run([
    `SELECT pg_catalog.set_config('search_path', ${quoteLiteral(resolvedPath)}, false)`,
    `SET statement_timeout = ${LIMITS.rehearsedStatementMs}; SET synchronous_commit = off`,
  ]);
}

/** Nothing is recorded, logged, retried or canceled. */
function toFileRun(
  { path, script, progress }: FileToRehearse,
  number: number,
  session: TargetSession,
  sender: ObservingSender,
): FileRun {
  return {
    session,
    send: sender.send,
    script,
    entry: {
      change: `file:${number}`,
      path,
      version: "",
      checksum: "",
      sheet: "",
      release: "",
      taskRun: "",
      appliedBy: "",
    },
    recordedByCaller: true,
    progress,
    lockRetryMs: 0,
    unknownOutcome: undefined,
    stopped: new AbortController().signal,
    log() {},
    onStepCommitted() {},
  };
}

async function failureOf(run: FileRun): Promise<Failure | undefined> {
  try {
    await applyFile(run);
    return undefined;
  } catch (error) {
    if (error instanceof RunFailure) return error.failure;
    throw error;
  }
}

/** A materialized view cannot be read until it is refreshed. One may read another, so this repeats while it gets further. */
async function refreshMaterializedViews(copy: ScratchDatabase, catalog: Catalog): Promise<void> {
  const populated = allOf(catalog, "materializedView").filter((view) => view.populated);
  let pending = populated.map(({ key }) => `REFRESH ${key}`);
  while (pending.length > 0) {
    const errors = await copy.tryEach(pending);
    const failed = pending.filter((_, index) => errors[index]);
    if (failed.length === pending.length) return;
    pending = failed;
  }
}

/**
 * The instance's own role installs the extensions that the scratch login may not. It does so first, before the files can
 * define anything that an extension's script would call. Returns the statements that it has run.
 */
async function installPrivilegedExtensions(copy: ScratchDatabase, input: RehearsalInput): Promise<Set<string>> {
  const installed = new Set<string>();
  for await (const { script } of input.files()) {
    for (const statement of script.statements) {
      const sql = sourceOf(script, statement);
      if (statement.unterminated || !/^create\s+extension\b/i.test(sql)) continue;
      const session = await copy.session();
      const { error } = await session.execute(`BEGIN; ${sql}`);
      await session.query("ROLLBACK");
      if (!lacksPrivilege(error)) continue;
      const [adminError] = await copy.tryEach([sql]);
      if (!adminError) installed.add(sql);
    }
  }
  return installed;
}
