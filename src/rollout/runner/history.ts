import type { Catalog } from "../../catalog/model.ts";
import { readCatalog } from "../../catalog/read.ts";
import type { Context } from "../../context.ts";
import { RailyardError } from "../../errors.ts";
import { logError } from "../../log.ts";
import { storeSnapshot } from "../../schema/changelog.ts";
import { deleteCatalog } from "../../store/catalogs.ts";
import { type Changelog, insertChangelog, lastChangelog } from "../../store/changelogs.ts";
import type { RunStatus } from "../../store/schema/rollouts.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { Job } from "./job.ts";
import type { Journal } from "./journal.ts";
import type { TargetSession } from "./session.ts";

/**
 * Writes a run's changelog, with the schema that it left, which drift is measured from. A run that changed nothing
 * repeats the last one's, so that it does not make drift disappear. Nothing here can fail the run.
 */
export class RunHistory {
  readonly #context: Context;
  readonly #job: Job;
  readonly #session: TargetSession;
  readonly #journal: Journal;
  #last: Pick<Changelog, "snapshot" | "ignore" | "taskRun"> | undefined;
  #changed = false;
  #result: { catalog: Catalog; ignore: string[] } | undefined;

  constructor(context: Context, job: Job, session: TargetSession, journal: Journal) {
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
    this.#last = { snapshot: await this.#snapshot(found), ignore: [], taskRun: "" };
    await insertChangelog(store, { ...this.#last, databaseId: database.id, status: "DONE", planTitle: "" });
  }

  noteChange(): void {
    this.#changed = true;
  }

  /** The schema that a declarative run has read and found to be as declared. */
  noteResult(catalog: Catalog, ignore: string[]): void {
    this.#result = { catalog, ignore };
  }

  async close(status: RunStatus): Promise<void> {
    const { store } = this.#context;
    const { database, name, plan } = this.#job;
    if (!this.#last || this.#last.taskRun === name) return;
    try {
      const isNew = this.#changed || this.#result !== undefined;
      if (isNew) await deleteCatalog(store, database.id);
      await insertChangelog(store, {
        databaseId: database.id,
        status: status === "DONE" ? "DONE" : "FAILED",
        snapshot: isNew ? await this.#snapshot(this.#result?.catalog) : this.#last.snapshot,
        ignore: this.#result?.ignore ?? this.#last.ignore,
        taskRun: name,
        planTitle: plan.title,
      });
    } catch (error) {
      logError("changelog lost", error, { databaseId: database.id });
    }
  }

  async #snapshot(known: Catalog | undefined): Promise<string | null> {
    try {
      // A file that failed may have left its role and settings behind.
      if (!known) await this.#session.run(this.#session.reset);
      return await storeSnapshot(this.#context.store, known ?? (await readCatalog(this.#session.connection)));
    } catch (error) {
      if (!(error instanceof RailyardError))
        logError("schema not recorded", error, { databaseId: this.#job.database.id });
      const why = error instanceof RailyardError ? ` ${error.message}` : "";
      this.#journal.log({ type: "note", message: `The schema could not be recorded in the changelog.${why}` });
      return null;
    }
  }
}
