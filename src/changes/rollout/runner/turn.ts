import type { NextTurn, Platform, Turn } from "../../../context.ts";
import { type Context, withContext } from "../../../context.ts";
import { backoff } from "../../../lib/async.ts";
import { log, logError, noteInTrace, traced } from "../../../lib/log.ts";
import { ConnectionError, type Endpoint } from "../../../postgres/connection.ts";
import { findDatabaseById, type HostedDatabase } from "../../../store/databases.ts";
import { closeRolledOutIssues } from "../../../store/issues.ts";
import { claimRun, nextRun, type QueuedRun } from "../../../store/runs.ts";
import { adminEndpoint } from "../../../workspace/inventory/data-sources.ts";
import { RunFailure } from "../../migrate/failure/run-failure.ts";
import { TargetSession } from "../../migrate/session/target-session.ts";
import { sweepSandboxes } from "../../schema/scratch/cleanup.ts";
import { ChangelogWriter } from "./changelog-writer.ts";
import { applicationName, applyJob } from "./execute-run.ts";
import { loadJob } from "./run-context.ts";
import { RunReporter } from "./run-reporter.ts";
import { afterError, afterLosing, MAX_ATTEMPTS, type Verdict } from "./turn-outcome.ts";
import { wakeNextRunners } from "./wake.ts";

/** After `sweeping`, all that is left is a sandbox that may yet have to be removed. */
type TurnResult = Verdict["result"] | "sweeping";

function nextAfter(result: TurnResult, before: number): NextTurn {
  if (result === "idle") return { delayMs: Number.POSITIVE_INFINITY, failedTurns: 0 };
  if (result === "more") return { delayMs: 0, failedTurns: 0 };
  const failedTurns = before + 1;
  return {
    delayMs: result === "sweeping" ? backoff(failedTurns, 1000, 3_600_000) : backoff(failedTurns, 125, 60_000),
    failedTurns,
  };
}

/** Does the next piece of work on a database. The lock and the ledger in the target decide what is still to do. */
export const takeTurn: Turn<number> = async (platform, databaseId, failedTurns) =>
  nextAfter(
    await traced({ requestId: crypto.randomUUID(), databaseId }, () => nextPiece(platform, databaseId)),
    failedTurns,
  );

async function nextPiece(platform: Platform, databaseId: number): Promise<TurnResult> {
  try {
    return await withContext(platform, async (context) => {
      const next = await nextRun(context.store, databaseId);
      const run = next && (await claimRun(context.store, next.run));
      const database = await findDatabaseById(context.store, databaseId);
      if (!database) return "idle";
      const result = next && run ? await work(context, { ...next, run }, database) : "idle";
      // Also with nothing to do: the last turn may have died between ending its run and waking the next.
      if (result !== "idle") return result;
      await closeRolledOutIssues(context.store, database.projectId, { databaseId });
      await wakeNextRunners(context, database.projectId);
      return (await sweepSandboxes(context, databaseId)) ? "sweeping" : "idle";
    });
  } catch (error) {
    logError("turn interrupted", error);
    return "interrupted";
  }
}

async function work(context: Context, queued: QueuedRun, database: HostedDatabase): Promise<TurnResult> {
  const { store, platform } = context;
  const { run } = queued;
  const journal = new RunReporter(context, run);
  let [endpoint, session, history]: [Endpoint?, TargetSession?, ChangelogWriter?] = [];
  let verdict: Verdict;
  try {
    if (run.attempts > MAX_ATTEMPTS) {
      throw new RunFailure({
        message: `The runner was cut off ${MAX_ATTEMPTS} times at the same place. See the server's log, then retry.`,
      });
    }
    const job = await loadJob(store, queued, database);
    noteInTrace({ run: job.name });
    endpoint = { ...(await adminEndpoint(platform, database)), applicationName: applicationName(job) };
    session = await TargetSession.open(platform.connect, endpoint, job.project.lockTimeoutMs);
    journal.onCancel = session.interrupt.bind(session);
    history = new ChangelogWriter(context, job, session, journal);
    const result = await applyJob({ context, job, session, journal, history });
    if (!result.finished) journal.progress();
    verdict = result.finished
      ? { result: "idle", end: { status: "DONE", release: result.release } }
      : { result: "more" };
  } catch (error) {
    verdict =
      error instanceof ConnectionError && endpoint
        ? afterLosing(error, endpoint, { run, journal, connected: session !== undefined })
        : afterError(error, run, journal);
  }
  try {
    if (verdict.end) await history?.close(verdict.end.status);
    // Before the lock is released, so that a second runner of this run finds it ended.
    await journal.close(verdict.end);
  } finally {
    await session?.close();
  }
  const { status, failure } = verdict.end ?? {};
  // Another runner's end is logged by that one.
  if (status && journal.state !== "ended")
    log(status === "FAILED" ? "warn" : "info", "run ended", { status, sqlState: failure?.sqlState });
  return verdict.result;
}
