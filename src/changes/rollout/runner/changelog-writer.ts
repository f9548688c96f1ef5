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
import { hasRowsOfRun, type Ledger } from "../../migrate/ledger/ledger.ts";
import type { TargetSession } from "../../migrate/session/target-session.ts";
import { storeSnapshot } from "../../schema/changelog.ts";
import type { RunDetails } from "./run-context.ts";
import type { RunReporter } from "./run-reporter.ts";

/**
 * Writes a run's changelog entry with the schema that the run left. Drift is measured from that schema, so a run that
 * changed nothing repeats the previous one, and drift stays visible. A schema that cannot be read does not fail the run.
 */
export class ChangelogWriter {
  readonly #context: Context;
  readonly #details: RunDetails;
  readonly #session: TargetSession;
  readonly #reporter: RunReporter;
  #last: Pick<Changelog, "snapshot" | "ignore" | "taskRun" | "status"> | undefined;
  #hasChanged = false;
  #result: { catalog: Catalog; ignore: string[] } | undefined;

  constructor(context: Context, details: RunDetails, session: TargetSession, reporter: RunReporter) {
    this.#context = context;
    this.#details = details;
    this.#session = session;
    this.#reporter = reporter;
  }

  /** Call it under the lock, before the first change. A database's first entry is the schema as it was found. */
  async open(ledger: Ledger, found?: Catalog): Promise<void> {
    const { store } = this.#context;
    const { database, runName } = this.#details;
    this.#hasChanged = hasRowsOfRun(ledger, runName);
    this.#last = await lastChangelog(store, database.id);
    if (this.#last) return;
    const snapshot = await this.#snapshot(store, async () => found ?? readCatalog(this.#session.connection));
    this.#last = { snapshot, ignore: [], taskRun: "", status: "DONE" };
    await insertChangelog(store, { ...this.#last, databaseId: database.id, planTitle: "" });
  }

  noteChange(): void {
    this.#hasChanged = true;
  }

  /** The schema that a declarative run has read and found to be as declared. */
  noteResult(catalog: Catalog, ignore: string[]): void {
    this.#result = { catalog, ignore };
  }

  async close(status: RunStatus): Promise<void> {
    if (!this.#last) return;
    const outcome = status === "DONE" ? "DONE" : "FAILED";
    const { database } = this.#details;
    try {
      await this.#record(this.#context.store, outcome, async () => {
        // A file that failed may have left its role and settings behind.
        await this.#session.run(this.#session.resetStatements);
        return readCatalog(this.#session.connection);
      });
    } catch {
      // The run's outcome stands, so only the entry is tried again, over new connections.
      await this.#session.closeMonitor();
      await withContext(this.#context.platform, async (context) => {
        this.#last = await lastChangelog(context.store, database.id);
        await this.#record(context.store, outcome, () => liveCatalog(context, database));
      }).catch((error: unknown) => logError("changelog lost", error, { databaseId: database.id }));
    }
  }

  async #record(store: Store, status: Changelog["status"], read: () => Promise<Catalog>): Promise<void> {
    const { database, runName, plan } = this.#details;
    const last = present(this.#last);
    if (last.taskRun === runName && last.status === status) return;
    const isNew = this.#hasChanged || this.#result !== undefined;
    if (isNew) await deleteCatalogAndDictionary(store, database.id);
    await insertChangelog(store, {
      databaseId: database.id,
      status,
      snapshot: isNew ? await this.#snapshot(store, async () => this.#result?.catalog ?? read()) : last.snapshot,
      ignore: this.#result?.ignore ?? last.ignore,
      taskRun: runName,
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
        logError("schema not recorded", error, { databaseId: this.#details.database.id });
      const why = error instanceof RailyardError ? ` ${error.message}` : "";
      this.#reporter.log({ type: "note", message: `The schema could not be recorded in the changelog.${why}` });
      return null;
    }
  }
}
