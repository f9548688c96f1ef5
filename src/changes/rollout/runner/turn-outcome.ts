import { RailyardError } from "../../../lib/errors.ts";
import { logError } from "../../../lib/log.ts";
import { ConnectionError, type Endpoint, isServerError, SQLSTATE } from "../../../postgres/connection.ts";
import type { RunReport, TaskRun } from "../../../store/runs.ts";
import type { Failure } from "../../../store/schema/rollouts.ts";
import { explainStoreError } from "../../../store/store.ts";
import { unreachableMessage } from "../../../workspace/inventory/data-sources.ts";
import { RunFailure } from "../../migrate/failure/run-failure.ts";
import { toFailure } from "../../migrate/failure/server-error.ts";
import { RunStopped } from "../../migrate/steps/file-run.ts";
import type { RunReporter } from "./run-reporter.ts";

/** A run fails after this many turns in a row without progress. */
export const MAX_ATTEMPTS = 8;
/** A server that cannot be reached at all gets fewer, as that is more often a mistake than a passing fault. */
const MAX_CONNECT_ATTEMPTS = 4;

/** What becomes of a run after a turn. */
export interface TurnOutcome {
  /** The runner has nothing left to do, goes on at once, or tries again after a pause. */
  next: "idle" | "continue" | "retry";
  /** Set if the run is over. */
  end?: RunReport["end"];
}

const failed = (failure: Failure): TurnOutcome => ({ next: "idle", end: { status: "FAILED", failure } });

function tryAgain(error: ConnectionError, run: TaskRun, reporter: RunReporter): TurnOutcome {
  reporter.log({ type: "retry", retryCount: run.attempts, error: `The connection failed: ${error.message}.` });
  return { next: "retry" };
}

export function outcomeOfLostConnection(
  error: ConnectionError,
  endpoint: Endpoint,
  { run, reporter, connected }: { run: TaskRun; reporter: RunReporter; connected: boolean },
): TurnOutcome {
  const canceling = reporter.state === "cancel-requested";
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
    return failed({ message: unreachableMessage(endpoint, error), sqlState: error.code });
  }
  return tryAgain(error, run, reporter);
}

/** Whether a side connection was lost, such as one to a scratch database, and there are tries left. */
export function isWorthRetrying(error: unknown, { attempts }: TaskRun): error is { cause: ConnectionError } {
  const lost = error instanceof RailyardError ? error.cause : undefined;
  // An error with a SQLSTATE means that the server ended the session on purpose.
  return lost instanceof ConnectionError && !lost.code && attempts < MAX_CONNECT_ATTEMPTS;
}

export function outcomeOfError(error: unknown, run: TaskRun, reporter: RunReporter): TurnOutcome {
  const canceled = isServerError(error) && error.code === SQLSTATE.queryCanceled && reporter.stopped.aborted;
  // A late cancel can hit the statement that records a finished step, so the next turn reads the ledger once more.
  if (canceled || explainStoreError(error)) return { next: "retry" };
  if (error instanceof RunStopped) return { next: "idle", end: { status: "CANCELED" } };
  if (error instanceof RunFailure) return failed(error.failure);
  if (isWorthRetrying(error, run)) return tryAgain(error.cause, run, reporter);
  if (error instanceof RailyardError) return failed({ message: error.message });
  if (isServerError(error)) return failed(toFailure(error, ""));
  logError("run failed", error);
  return failed({ message: "The runner met an internal error. See the server's log, then retry." });
}
