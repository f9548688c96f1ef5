import { type Context, withContext } from "../../../context.ts";
import { present } from "../../../lib/collections.ts";
import { RailyardError } from "../../../lib/errors.ts";
import { logError } from "../../../lib/log.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { readCatalog } from "../../../postgres/catalog/read.ts";
import { ConnectionError } from "../../../postgres/connection.ts";
import { deleteCatalogAndDictionary } from "../../../store/catalogs.ts";
import { type Changelog, insertChangelog, lastChangelog } from "../../../store/changelogs.ts";
import type { RunStatus } from "../../../store/schema/rollouts.ts";
import { explainStoreError, type Store } from "../../../store/store.ts";
import { liveCatalog } from "../../../workspace/inventory/live-catalog.ts";
import type { Ledger } from "../../migrate/ledger/ledger.ts";
import type { TargetSession } from "../../migrate/session/target-session.ts";
import { storeSnapshot } from "../../schema/changelog.ts";
import type { Job } from "./run-context.ts";
import type { RunReporter } from "./run-reporter.ts";

/**
 * Writes a run's changelog, with the schema that it left, which drift is measured from. A run that changed nothing
 * repeats the last one's, so that it does not make drift disappear. A schema that cannot be read does not fail the run.
 */
export class ChangelogWriter {
  readonly #context: Context;
  readonly #job: Job;
  readonly #session: TargetSession;
  readonly #journal: RunReporter;
  #last: Pick<Changelog, "snapshot" | "ignore" | "taskRun" | "status"> | undefined;
  #changed = false;
  #result: { catalog: Catalog; ignore: string[] } | undefined;

  constructor(context: Context, job: Job, session: TargetSession, journal: RunReporter) {
    this.#context = context;
    this.#job = job;
    this.#session = session;
    this.#journal = journal;
  }

  /** Call it under the lock, before the first change. A database's first entry is the schema as it was found. */
  async open(ledger: Ledger, found?: Catalog): Promise<void> {
    const { store } = this.#context;
    const { database, name } = this.#job;
    this.#changed = [...ledger.applied.values(), ...ledger.progress].some(({ taskRun }) => taskRun === name);
    this.#last = await lastChangelog(store, database.id);
    if (this.#last) return;
    const snapshot = await this.#snapshot(store, async () => found ?? readCatalog(this.#session.connection));
    this.#last = { snapshot, ignore: [], taskRun: "", status: "DONE" };
    await insertChangelog(store, { ...this.#last, databaseId: database.id, planTitle: "" });
  }

  noteChange(): void {
    this.#changed = true;
  }

  /** The schema that a declarative run has read and found to be as declared. */
  noteResult(catalog: Catalog, ignore: string[]): void {
    this.#result = { catalog, ignore };
  }

  async close(status: RunStatus): Promise<void> {
    if (!this.#last) return;
    const outcome = status === "DONE" ? "DONE" : "FAILED";
    const { database } = this.#job;
    try {
      await this.#record(this.#context.store, outcome, async () => {
        // A file that failed may have left its role and settings behind.
        await this.#session.run(this.#session.resetStatements);
        return readCatalog(this.#session.connection);
      });
    } catch {
      // The run's outcome stands, so only this is done again, over new connections.
      await this.#session.closeMonitor();
      await withContext(this.#context.platform, async (context) => {
        this.#last = await lastChangelog(context.store, database.id);
        await this.#record(context.store, outcome, () => liveCatalog(context, database));
      }).catch((error: unknown) => logError("changelog lost", error, { databaseId: database.id }));
    }
  }

  async #record(store: Store, status: Changelog["status"], read: () => Promise<Catalog>): Promise<void> {
    const { database, name, plan } = this.#job;
    const last = present(this.#last);
    if (last.taskRun === name && last.status === status) return;
    const isNew = this.#changed || this.#result !== undefined;
    if (isNew) await deleteCatalogAndDictionary(store, database.id);
    await insertChangelog(store, {
      databaseId: database.id,
      status,
      snapshot: isNew ? await this.#snapshot(store, async () => this.#result?.catalog ?? read()) : last.snapshot,
      ignore: this.#result?.ignore ?? last.ignore,
      taskRun: name,
      planTitle: plan.title,
    });
  }

  /** Throws only for a lost connection. */
  async #snapshot(store: Store, read: () => Promise<Catalog>): Promise<string | null> {
    try {
      return await storeSnapshot(store, await read());
    } catch (error) {
      if (error instanceof ConnectionError || explainStoreError(error)) throw error;
      if (!(error instanceof RailyardError))
        logError("schema not recorded", error, { databaseId: this.#job.database.id });
      const why = error instanceof RailyardError ? ` ${error.message}` : "";
      this.#journal.log({ type: "note", message: `The schema could not be recorded in the changelog.${why}` });
      return null;
    }
  }
}
