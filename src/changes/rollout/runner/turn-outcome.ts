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

/** Turns in a row without progress, after which a run fails. */
export const MAX_ATTEMPTS = 8;
/** For a server that could not be reached at all, which is more often a mistake than a passing fault. */
const MAX_CONNECT_ATTEMPTS = 4;

/** What becomes of a run after a turn. */
export interface Verdict {
  result: "idle" | "more" | "interrupted";
  end?: RunReport["end"];
}

const failed = (failure: Failure): Verdict => ({ result: "idle", end: { status: "FAILED", failure } });

function tryAgain(error: ConnectionError, run: TaskRun, journal: RunReporter): Verdict {
  journal.log({ type: "retry", retryCount: run.attempts, error: `The connection failed: ${error.message}.` });
  return { result: "interrupted" };
}

export function afterLosing(
  error: ConnectionError,
  endpoint: Endpoint,
  { run, journal, connected }: { run: TaskRun; journal: RunReporter; connected: boolean },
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
    return failed({ message: unreachableMessage(endpoint, error), sqlState: error.code });
  }
  return tryAgain(error, run, journal);
}

/** Another connection than the run's own was lost, such as one to a scratch database, and there are tries left. */
export function isWorthRetrying(error: unknown, { attempts }: TaskRun): error is { cause: ConnectionError } {
  const lost = error instanceof RailyardError ? error.cause : undefined;
  // With a code, the server has ended it on purpose.
  return lost instanceof ConnectionError && !lost.code && attempts < MAX_CONNECT_ATTEMPTS;
}

export function afterError(error: unknown, run: TaskRun, journal: RunReporter): Verdict {
  const canceled = isServerError(error) && error.code === SQLSTATE.queryCanceled && journal.stopped.aborted;
  // A late cancel can hit the statement that records a finished step, so the next turn reads the ledger once more.
  if (canceled || explainStoreError(error)) return { result: "interrupted" };
  if (error instanceof RunStopped) return { result: "idle", end: { status: "CANCELED" } };
  if (error instanceof RunFailure) return failed(error.failure);
  if (isWorthRetrying(error, run)) return tryAgain(error.cause, run, journal);
  if (error instanceof RailyardError) return failed({ message: error.message });
  if (isServerError(error)) return failed(toFailure(error, ""));
  logError("run failed", error);
  return failed({ message: "The runner met an internal error. See the server's log, then retry." });
}
