import type { Platform } from "../../context.ts";
import { withContext } from "../../context.ts";
import { chunked, present } from "../../lib/collections.ts";
import type { SerializedResult } from "../../lib/errors.ts";
import { LIMITS } from "../../lib/limits.ts";
import { logError } from "../../lib/log.ts";
import type { Release, ReleaseDraft } from "../../store/releases.ts";
import { explainStoreError, type Store } from "../../store/store.ts";
import { numberReleases } from "./numbering.ts";

interface Waiter {
  draft: ReleaseDraft;
  settle(outcome: SerializedResult<Release>): void;
}

// A draft weighs its files and a fixed part, which keeps a batch under PostgreSQL's limit on parameters.
const weigh = ({ draft }: Waiter): number => draft.fileCount + 20;

/** Takes the drafts of one train in turn. Those that arrive while one batch commits go together in the next. */
export class TrainQueue {
  readonly #platform: Platform;
  #waiting: Waiter[] = [];
  #draining = false;

  constructor(platform: Platform) {
    this.#platform = platform;
  }

  join(draft: ReleaseDraft): Promise<SerializedResult<Release>> {
    return new Promise((settle) => {
      this.#waiting.push({ draft, settle });
      if (!this.#draining) void this.#drain();
    });
  }

  async #drain(): Promise<void> {
    this.#draining = true;
    while (this.#waiting.length > 0) await withContext(this.#platform, ({ store }) => this.#numberWaitingDrafts(store));
    this.#draining = false;
  }

  /** Returns at the first failure, so that the next batch gets a new connection. */
  async #numberWaitingDrafts(store: Store): Promise<void> {
    while (this.#waiting.length > 0) {
      const batch = present(chunked(this.#waiting, LIMITS.filesPerRelease, weigh)[0]);
      this.#waiting.splice(0, batch.length);
      try {
        const drafts = batch.map(({ draft }) => draft);
        const outcomes = await store.transaction((transaction) => numberReleases(transaction, drafts));
        for (const [index, { settle }] of batch.entries()) settle(present(outcomes[index]));
      } catch (error) {
        logError("numbering failed", error);
        const { code, message } = explainStoreError(error) ?? {
          code: "internal",
          message: "The release was not stored.",
        };
        for (const { settle } of batch) settle({ error: { code, message } });
        return;
      }
    }
  }
}
