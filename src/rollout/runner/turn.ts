import { type Context, withContext } from "../../context.ts";
import { RailyardError } from "../../errors.ts";
import { adminEndpoint, unreachable } from "../../inventory/data-sources.ts";
import { backoff } from "../../lib/async.ts";
import { log, logError, noteInTrace, traced } from "../../log.ts";
import type { NextTurn, Platform, Turn } from "../../platform/platform.ts";
import { ConnectionError, type Endpoint, isServerError, SQLSTATE } from "../../postgres/connection.ts";
import { sweepSandboxes } from "../../schema/scratch/cleanup.ts";
import { findDatabaseById, type HostedDatabase } from "../../store/databases.ts";
import { closeIfRolledOut } from "../../store/issues.ts";
import { claimRun, type RunReport, type TaskRun } from "../../store/runs.ts";
import type { Failure } from "../../store/schema/rollouts.ts";
import { explainStoreError } from "../../store/store.ts";
import { RunFailure } from "../failure.ts";
import { applicationName, applyJob } from "./apply-job.ts";
import { Stopped } from "./file-run.ts";
import { RunHistory } from "./history.ts";
import { loadJob } from "./job.ts";
import { Journal } from "./journal.ts";
import { TargetSession } from "./session.ts";
import { toFailure } from "./sql-failure.ts";
import { moveOn } from "./wake.ts";

/** After `sweeping`, all that is left is a sandbox that may yet have to be removed. */
type TurnResult = "idle" | "more" | "interrupted" | "sweeping";

function nextAfter(result: TurnResult, before: number): NextTurn {
  if (result === "idle") return { delayMs: Number.POSITIVE_INFINITY, setbacks: 0 };
  if (result === "more") return { delayMs: 0, setbacks: 0 };
  const setbacks = before + 1;
  return {
    delayMs: result === "sweeping" ? backoff(setbacks, 1000, 3_600_000) : backoff(setbacks, 125, 60_000),
    setbacks,
  };
}

/** Turns in a row without progress, after which a run fails. */
const MAX_ATTEMPTS = 8;
/** For a server that could not be reached at all, which is more often a mistake than a passing fault. */
const MAX_CONNECT_ATTEMPTS = 4;

/** Does the next piece of work on a database. The lock and the ledger in the target decide what is still to do. */
export const takeTurn: Turn<number> = async (platform, databaseId, setbacks) =>
  nextAfter(
    await traced({ requestId: crypto.randomUUID(), databaseId }, () => nextPiece(platform, databaseId)),
    setbacks,
  );

async function nextPiece(platform: Platform, databaseId: number): Promise<TurnResult> {
  try {
    return await withContext(platform, async (context) => {
      const run = await claimRun(context.store, databaseId);
      const database = await findDatabaseById(context.store, databaseId);
      if (!database) return "idle";
      const result = run ? await work(context, run, database) : "idle";
      // Also with nothing to do: the last turn may have died between ending its run and waking the next.
      if (result !== "idle") return result;
      await moveOn(context, database.projectId);
      return (await sweepSandboxes(context, databaseId)) ? "sweeping" : "idle";
    });
  } catch (error) {
    logError("turn interrupted", error);
    return "interrupted";
  }
}

interface Verdict {
  result: TurnResult;
  end?: RunReport["end"];
}

const failed = (failure: Failure): Verdict => ({ result: "idle", end: { status: "FAILED", failure } });

async function work(context: Context, run: TaskRun, database: HostedDatabase): Promise<TurnResult> {
  const { store, platform } = context;
  const journal = new Journal(context, run);
  let [endpoint, session, history]: [Endpoint?, TargetSession?, RunHistory?] = [];
  let verdict: Verdict;
  let planId: number | undefined;
  try {
    if (run.attempts > MAX_ATTEMPTS) {
      throw new RunFailure({
        message: `The runner was cut off ${MAX_ATTEMPTS} times at the same place. See the server's log, then retry.`,
      });
    }
    const job = await loadJob(store, run, database);
    planId = job.plan.id;
    noteInTrace({ run: job.name });
    endpoint = { ...(await adminEndpoint(platform, database)), applicationName: applicationName(job) };
    session = await TargetSession.open(platform.connect, endpoint, job.project.lockTimeoutMs);
    journal.onCancel = session.interrupt.bind(session);
    history = new RunHistory(context, job, session, journal);
    const result = await applyJob({ context, job, session, journal, history });
    if (!result.finished) journal.progress();
    verdict = result.finished
      ? { result: "idle", end: { status: "DONE", release: result.release } }
      : { result: "more" };
  } catch (error) {
    verdict =
      error instanceof ConnectionError && endpoint
        ? afterLosing(error, endpoint, { run, journal, connected: session !== undefined })
        : afterError(error, journal);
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
  if (status === "DONE" && planId) await closeIfRolledOut(store, planId);
  return verdict.result;
}

function afterLosing(
  error: ConnectionError,
  endpoint: Endpoint,
  { run, journal, connected }: { run: TaskRun; journal: Journal; connected: boolean },
): Verdict {
  const canceling = journal.state === "cancel-requested";
  if (connected && error.code === SQLSTATE.adminShutdown && !canceling) {
    // Somebody may have ended it on purpose, to protect the application.
    return failed({
      message: `The session was ended: ${error.message}. Retry the task to resume.`,
      sqlState: error.code,
    });
  }
  // A wrong password or a missing database does not pass by itself.
  const refused = !connected && /^(28|3D|42)/.test(error.code ?? "");
  if (refused || run.attempts >= (connected ? MAX_ATTEMPTS : MAX_CONNECT_ATTEMPTS)) {
    return failed({ message: unreachable(endpoint, error), sqlState: error.code });
  }
  journal.log({ type: "retry", retryCount: run.attempts, error: `The connection failed: ${error.message}.` });
  return { result: "interrupted" };
}

function afterError(error: unknown, journal: Journal): Verdict {
  const canceled = isServerError(error) && error.code === SQLSTATE.queryCanceled && journal.stopped.aborted;
  // A late cancel can hit the statement that records a finished step, so the next turn reads the ledger once more.
  if (canceled || explainStoreError(error)) return { result: "interrupted" };
  if (error instanceof Stopped) return { result: "idle", end: { status: "CANCELED" } };
  if (error instanceof RunFailure) return failed(error.failure);
  if (error instanceof RailyardError) return failed({ message: error.message });
  if (isServerError(error)) return failed(toFailure(error, ""));
  logError("run failed", error);
  return failed({ message: "The runner met an internal error. See the server's log, then retry." });
}
