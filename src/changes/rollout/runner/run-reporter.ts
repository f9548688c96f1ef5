import type { Context } from "../../../context.ts";
import { sleep } from "../../../lib/async.ts";
import type { NewRevision } from "../../../store/revisions.ts";
import { type RunReport, type RunState, readRunState, reportRun, type TaskRun } from "../../../store/runs.ts";
import type { LogEvent } from "../../../store/schema/rollouts.ts";
import { openStore, type Store } from "../../../store/store.ts";

const HEARTBEAT_MS = 400;

const noNews = (): RunReport => ({ log: [], revisions: [], progressed: false });

/**
 * Collects a run's news and stores it a few times a second, not once per file. Each heartbeat also learns whether the
 * run should stop. News that is lost with its runner is rebuilt from the ledger, all but the log.
 */
export class RunReporter {
  state: RunState;
  /** Called at each heartbeat while a cancel is pending. */
  onCancel: () => Promise<void> = async () => {};
  readonly #context: Context;
  readonly #run: TaskRun;
  readonly #closed = new AbortController();
  readonly #stopped = new AbortController();
  readonly #beating: Promise<void>;
  #spare: ReturnType<typeof openStore> | undefined;
  #news = noNews();

  constructor(context: Context, run: TaskRun) {
    this.#context = context;
    this.#run = run;
    this.state = run.cancelRequested ? "cancel-requested" : "running";
    if (run.cancelRequested) this.#stopped.abort();
    this.#beating = this.#beat();
  }

  /** Aborts when the run is canceled, or another runner has ended it. */
  get stopped(): AbortSignal {
    return this.#stopped.signal;
  }

  log(event: LogEvent): void {
    this.#news.log.push({ ...event, time: new Date().toISOString() });
  }

  progress({ appliedFiles, revisions = [] }: { appliedFiles?: number; revisions?: NewRevision[] } = {}): void {
    this.#news.progressed = true;
    this.#news.revisions.push(...revisions);
    if (appliedFiles !== undefined) this.count(appliedFiles);
  }

  count(appliedFiles: number): void {
    this.#news.appliedFiles = appliedFiles;
  }

  /** Another runner may have ended the run since the last heartbeat. */
  async refresh(): Promise<void> {
    this.state = await readRunState(this.#spare?.store ?? this.#context.store, this.#run.id);
    if (this.state !== "running") this.#stopped.abort();
  }

  /** Stores what is left, with the run's end if it has one. */
  async close(end?: RunReport["end"]): Promise<void> {
    this.#closed.abort();
    await this.#beating;
    this.#news.end = end;
    try {
      await this.#flush().catch(() => this.#flush());
    } finally {
      await this.#spare?.close();
    }
  }

  async #beat(): Promise<void> {
    const { signal } = this.#closed;
    for (await sleep(HEARTBEAT_MS, signal); !signal.aborted; await sleep(HEARTBEAT_MS, signal)) {
      // The work goes on while the metadata database is away, and the news waits.
      await this.#flush().catch(() => {});
      if (this.state !== "running") this.#stopped.abort();
      if (this.state === "cancel-requested") await this.onCancel();
    }
  }

  async #flush(): Promise<void> {
    const news = this.#news;
    this.#news = noNews();
    const store: Store = this.#spare?.store ?? this.#context.store;
    const quiet = news.log.length === 0 && !news.progressed && news.appliedFiles === undefined && !news.end;
    try {
      this.state = await (quiet ? readRunState(store, this.#run.id) : reportRun(store, this.#run, news));
    } catch (error) {
      const later = this.#news;
      this.#news = {
        log: [...news.log, ...later.log],
        revisions: [...news.revisions, ...later.revisions],
        appliedFiles: later.appliedFiles ?? news.appliedFiles,
        progressed: news.progressed || later.progressed,
        end: news.end,
      };
      const { platform } = this.#context;
      await this.#spare?.close();
      this.#spare = openStore(platform.connectMetadata);
      throw error;
    }
  }
}
