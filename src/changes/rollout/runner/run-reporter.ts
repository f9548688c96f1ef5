import type { Context } from "../../../context.ts";
import { sleep } from "../../../lib/async.ts";
import type { NewRevision } from "../../../store/revisions.ts";
import { type RunReport, type RunState, readRunState, reportRun, type TaskRun } from "../../../store/runs.ts";
import type { LogEvent } from "../../../store/schema/rollouts.ts";
import { openStore, type Store } from "../../../store/store.ts";

const HEARTBEAT_MS = 400;

const emptyReport = (): RunReport => ({ log: [], revisions: [], progressed: false });

const mergeReports = (earlier: RunReport, later: RunReport): RunReport => ({
  log: [...earlier.log, ...later.log],
  revisions: [...earlier.revisions, ...later.revisions],
  appliedFiles: later.appliedFiles ?? earlier.appliedFiles,
  progressed: earlier.progressed || later.progressed,
  end: earlier.end,
});

/**
 * Collects a run's log and progress, and stores them a few times a second instead of once per file. Each heartbeat also
 * learns whether the run should stop. If a runner dies, the next rebuilds its progress from the ledger, but not its log.
 */
export class RunReporter {
  state: RunState;
  /** Called at each heartbeat while a cancel is pending. */
  onCancel: () => Promise<void> = async () => {};
  readonly #context: Context;
  readonly #run: TaskRun;
  readonly #closed = new AbortController();
  readonly #stopped = new AbortController();
  readonly #heartbeat: Promise<void>;
  /** Opened once the context's own connection has failed. */
  #replacementStore: ReturnType<typeof openStore> | undefined;
  #unsent = emptyReport();

  constructor(context: Context, run: TaskRun) {
    this.#context = context;
    this.#run = run;
    this.state = run.cancelRequested ? "cancel-requested" : "running";
    if (run.cancelRequested) this.#stopped.abort();
    this.#heartbeat = this.#beat();
  }

  /** Aborts when the run is canceled, or another runner has ended it. */
  get stopped(): AbortSignal {
    return this.#stopped.signal;
  }

  log(event: LogEvent): void {
    this.#unsent.log.push({ ...event, time: new Date().toISOString() });
  }

  noteProgress({ appliedFiles, revisions = [] }: { appliedFiles?: number; revisions?: NewRevision[] } = {}): void {
    this.#unsent.progressed = true;
    this.#unsent.revisions.push(...revisions);
    if (appliedFiles !== undefined) this.setAppliedFiles(appliedFiles);
  }

  setAppliedFiles(appliedFiles: number): void {
    this.#unsent.appliedFiles = appliedFiles;
  }

  /** Another runner may have ended the run since the last heartbeat. */
  async refresh(): Promise<void> {
    this.state = await readRunState(this.#store, this.#run.id);
    if (this.state !== "running") this.#stopped.abort();
  }

  /** Stores what is left, with the run's end if it has one. */
  async close(end?: RunReport["end"]): Promise<void> {
    this.#closed.abort();
    await this.#heartbeat;
    this.#unsent.end = end;
    try {
      await this.#flush().catch(() => this.#flush());
    } finally {
      await this.#replacementStore?.close();
    }
  }

  get #store(): Store {
    return this.#replacementStore?.store ?? this.#context.store;
  }

  async #beat(): Promise<void> {
    const { signal } = this.#closed;
    for (;;) {
      await sleep(HEARTBEAT_MS, signal);
      if (signal.aborted) return;
      // The work goes on while the metadata database is away, and the report waits.
      await this.#flush().catch(() => {});
      if (this.state !== "running") this.#stopped.abort();
      if (this.state === "cancel-requested") await this.onCancel();
    }
  }

  async #flush(): Promise<void> {
    const report = this.#unsent;
    this.#unsent = emptyReport();
    const isEmpty = report.log.length === 0 && !report.progressed && report.appliedFiles === undefined && !report.end;
    try {
      this.state = await (isEmpty
        ? readRunState(this.#store, this.#run.id)
        : reportRun(this.#store, this.#run, report));
    } catch (error) {
      this.#unsent = mergeReports(report, this.#unsent);
      await this.#replacementStore?.close();
      this.#replacementStore = openStore(this.#context.platform.connectMetadata);
      throw error;
    }
  }
}
