import type { NextTurn, Turn } from "../../../context.ts";
import { type Context, withContext } from "../../../context.ts";
import { backoff } from "../../../lib/async.ts";
import { log, logError, noteInTrace, traced } from "../../../lib/log.ts";
import { ConnectionError, type Endpoint } from "../../../postgres/connection.ts";
import { findDatabaseById, type HostedDatabase } from "../../../store/databases.ts";
import { closeRolledOutIssues } from "../../../store/issues.ts";
import type { TaskRun } from "../../../store/runs.ts";
import { claimRun, nextRun, type QueuedRun } from "../../../store/runs.ts";
import { adminEndpoint } from "../../../workspace/inventory/data-sources.ts";
import { RunFailure } from "../../migrate/failure/run-failure.ts";
import { TargetSession } from "../../migrate/session/target-session.ts";
import { sweepSandboxes } from "../../schema/scratch/cleanup.ts";
import { ChangelogWriter } from "./changelog-writer.ts";
import { applicationName, executeRun } from "./execute-run.ts";
import { loadRunDetails } from "./run-context.ts";
import { RunReporter } from "./run-reporter.ts";
import { MAX_ATTEMPTS, outcomeOfError, outcomeOfLostConnection, type TurnOutcome } from "./turn-outcome.ts";
import { wakeNextRunners } from "./wake.ts";

/** With `sweep`, all that is left to do is to remove a sandbox that may have been left behind. */
type Next = TurnOutcome["next"] | "sweep";

/** Does the next piece of work on a database. The lock and the ledger in the target decide what is still to do. */
export const takeTurn: Turn<number> = async (platform, databaseId, failedTurns) => {
  const next = await traced({ requestId: crypto.randomUUID(), databaseId }, async (): Promise<Next> => {
    try {
      return await withContext(platform, (context) => serveDatabase(context, databaseId));
    } catch (error) {
      logError("turn interrupted", error);
      return "retry";
    }
  });
  return scheduleOf(next, failedTurns);
};

function scheduleOf(next: Next, failedBefore: number): NextTurn {
  const failedTurns = failedBefore + 1;
  switch (next) {
    case "idle":
      return { delayMs: Number.POSITIVE_INFINITY, failedTurns: 0 };
    case "continue":
      return { delayMs: 0, failedTurns: 0 };
    case "retry":
      return { delayMs: backoff(failedTurns, 125, 60_000), failedTurns };
    case "sweep":
      return { delayMs: backoff(failedTurns, 1000, 3_600_000), failedTurns };
  }
}

async function serveDatabase(context: Context, databaseId: number): Promise<Next> {
  const { store } = context;
  const queued = await nextRun(store, databaseId);
  const claimed = queued && (await claimRun(store, queued.run));
  const database = await findDatabaseById(store, databaseId);
  if (!database) return "idle";
  if (queued && claimed) {
    const { next } = await workOnRun(context, { ...queued, run: claimed }, database);
    if (next !== "idle") return next;
  }
  // This happens even when there was no run, as the last turn may have died between ending its run and waking the next.
  await closeRolledOutIssues(store, database.projectId, { databaseId });
  await wakeNextRunners(context, database.projectId);
  return (await sweepSandboxes(context, databaseId)) ? "sweep" : "idle";
}

/** Opens the target, executes the run, and stores how the turn ended. */
async function workOnRun(context: Context, queued: QueuedRun, database: HostedDatabase): Promise<TurnOutcome> {
  const { store, platform } = context;
  const { run, project } = queued;
  const reporter = new RunReporter(context, run);
  let endpoint: Endpoint | undefined;
  let session: TargetSession | undefined;
  let changelog: ChangelogWriter | undefined;
  let outcome: TurnOutcome;
  try {
    requireAttemptsLeft(run);
    const details = await loadRunDetails(store, queued, database);
    noteInTrace({ run: details.runName });
    endpoint = { ...(await adminEndpoint(platform, database)), applicationName: applicationName(details) };
    session = await TargetSession.open(platform.connect, endpoint, project.lockTimeoutMs);
    reporter.onCancel = session.interrupt.bind(session);
    changelog = new ChangelogWriter(context, details, session, reporter);
    const { finished, release } = await executeRun({ ...details, context, session, reporter, changelog });
    if (!finished) reporter.noteProgress();
    outcome = finished ? { next: "idle", end: { status: "DONE", release } } : { next: "continue" };
  } catch (error) {
    outcome =
      error instanceof ConnectionError && endpoint
        ? outcomeOfLostConnection(error, endpoint, { run, reporter, connected: session !== undefined })
        : outcomeOfError(error, run, reporter);
  }

  const { end } = outcome;
  try {
    if (end) await changelog?.close(end.status);
    // The end is stored before the lock is released, so that a second runner of this run finds it ended.
    await reporter.close(end);
  } finally {
    await session?.close();
  }
  // If another runner ended the run, that one has logged it.
  if (end && reporter.state !== "ended")
    log(end.status === "FAILED" ? "warn" : "info", "run ended", {
      status: end.status,
      sqlState: end.failure?.sqlState,
    });
  return outcome;
}

function requireAttemptsLeft({ attempts }: TaskRun): void {
  if (attempts <= MAX_ATTEMPTS) return;
  throw new RunFailure({
    message: `The runner was cut off ${MAX_ATTEMPTS} times at the same place. See the server's log, then retry.`,
  });
}
