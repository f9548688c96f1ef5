import type { Context } from "../../../context.ts";
import { notReady } from "../../../lib/errors.ts";
import { LIMITS } from "../../../lib/limits.ts";
import { allOf } from "../../../postgres/catalog/graph.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { ConnectionError } from "../../../postgres/connection.ts";
import { quoteIdentifier, quoteLiteral } from "../../../sql/quote.ts";
import type { HostedDatabase } from "../../../store/databases.ts";
import { applyFile } from "../../migrate/apply-file.ts";
import { RunFailure } from "../../migrate/failure/run-failure.ts";
import { createLedger, type ProgressEntry } from "../../migrate/ledger/ledger.ts";
import { type Script, sourceOf } from "../../migrate/script/script.ts";
import { TargetSession } from "../../migrate/session/target-session.ts";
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
  /** It is gone through twice, and may throw a RunFailure for a file that cannot run at all. */
  files(): AsyncIterable<FileToRehearse> | Iterable<FileToRehearse>;
  withFlows: boolean;
  withNames: boolean;
}

/** Runs files with the rollout's own runner, on a copy of a schema without its rows. */
export function rehearse(
  context: Context,
  database: HostedDatabase,
  catalog: Catalog,
  programme: RehearsalInput,
): Promise<Rehearsal> {
  return withSandbox(context, database, catalog.database, async (sandbox) => {
    const copy = await copyOf(sandbox, catalog);
    await fillViews(copy, catalog);
    let done: Set<string>;
    try {
      done = await installExtensions(copy, programme);
    } catch (error) {
      if (error instanceof RunFailure) return { files: [], observations: [], designFacts: [], failure: error.failure };
      throw error;
    }

    const session = await TargetSession.over(await copy.session(), { lockTimeoutMs: LIMITS.rehearsedStatementMs });
    let isOverdue = false;
    // A file can lift the limit on each statement.
    const timer = setTimeout(() => {
      isOverdue = true;
      void session.close();
    }, LIMITS.rehearsalMs);
    try {
      return await play({ sandbox, session, catalog, done }, programme);
    } catch (error) {
      if (!(error instanceof ConnectionError)) throw error;
      if (isOverdue)
        throw notReady(`The rehearsal took over ${LIMITS.rehearsalMs / 1000} s. Check fewer pending files at once.`);
      throw notReady(`The rehearsal's session ended: ${error.message}. Check again.`, { cause: error });
    } finally {
      clearTimeout(timer);
    }
  });
}

async function play(
  {
    sandbox,
    session,
    catalog,
    done,
  }: { sandbox: Sandbox; session: TargetSession; catalog: Catalog; done: Set<string> },
  { files: pieces, withFlows, withNames }: RehearsalInput,
): Promise<Rehearsal> {
  await createLedger(session.connection);
  const tracker = await SchemaTracker.start(session.connection, { withNames });
  const stage = new ObservingSender({
    sandbox,
    session,
    tracker,
    limitations: new ScratchLimitations(catalog),
    done,
    withFlows,
  });
  const files: FileOutcome[] = [];

  for await (const { path, script, progress, inDoubt = -1 } of pieces()) {
    const searchPath = stage.searchPath?.map(quoteIdentifier).join() ?? catalog.database.searchPath;
    await session.run([
      `SELECT pg_catalog.set_config('search_path', ${quoteLiteral(searchPath.replace(/"\$user"/, () => catalog.database.user))}, false)`,
      `SET statement_timeout = ${LIMITS.rehearsedStatementMs}; SET synchronous_commit = off`,
    ]);
    stage.startFile(files.length, script.statements.get(inDoubt));
    const change = `file:${files.length}`;
    const failure = await applyFile({
      ...{
        session,
        send: stage.send,
        recordedByCaller: true,
        script,
        progress,
        lockRetryMs: 0,
        unknownOutcome: undefined,
      },
      entry: { change, path, version: "", checksum: "", sheet: "", release: "", taskRun: "", appliedBy: "" },
      ...{ stopped: new AbortController().signal, log() {}, onStepCommitted() {} },
    }).catch((error: unknown) => {
      if (error instanceof RunFailure) return error.failure;
      throw error;
    });
    files.push({ insertedRows: stage.inserted, allowances: allowancesIn(script.text, script.statements) });
    if (failure) return { files, observations: stage.observations, designFacts: [], failure };
  }

  const { traits, present } = await tracker.finish();
  // A view or a routine that is made anew has been replaced.
  const observations = stage.observations.map((one) => ({
    ...one,
    dropped: one.dropped.filter((gone) => !present.has(gone)),
  }));
  return { files, observations, designFacts: traits };
}

/** A materialized view that has never been filled cannot be read. One may need another, so it goes round. */
async function fillViews(copy: ScratchDatabase, catalog: Catalog): Promise<void> {
  let left = allOf(catalog, "materializedView").flatMap(({ key, populated }) => (populated ? `REFRESH ${key}` : []));
  for (let before = Number.POSITIVE_INFINITY; left.length > 0 && left.length < before; ) {
    before = left.length;
    const refusals = await copy.tryEach(left);
    left = left.filter((_, index) => refusals[index]);
  }
}

/** The instance's own role installs those that the login may not, and must do so before the files can put anything in its way. */
async function installExtensions(copy: ScratchDatabase, { files: pieces }: RehearsalInput): Promise<Set<string>> {
  const installed = new Set<string>();
  for await (const { script } of pieces()) {
    for (const statement of script.statements) {
      const sql = sourceOf(script, statement);
      if (statement.unterminated || !/^create\s+extension\b/i.test(sql)) continue;
      const session = await copy.session();
      const { error } = await session.execute(`BEGIN; ${sql}`);
      await session.query("ROLLBACK");
      if (lacksPrivilege(error) && !(await copy.tryEach([sql]))[0]) installed.add(sql);
    }
  }
  return installed;
}
