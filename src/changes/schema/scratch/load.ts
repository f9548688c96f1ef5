import { addTo, groupBy } from "../../../lib/collections.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import { type Problem, problemAt, SchemaProblems } from "../files/problems.ts";
import type { LoadUnit } from "../files/units.ts";
import { PHASES, type Phase } from "../model/declaration.ts";
import type { Refusal, ScratchDatabase } from "./database.ts";

/** The SQLSTATEs by which the loader tells why a statement failed. */
const UNDEFINED_FUNCTION = "42883";
const UNDEFINED_TABLE = "42P01";
const UNDEFINED_ANYTHING = [UNDEFINED_FUNCTION, UNDEFINED_TABLE, "42704", "42703"];
const DUPLICATE_ANYTHING = ["42P07", "42710", "42723"];

/** The phases that come before any object of the files. */
const EARLY_PHASES = PHASES.slice(0, PHASES.indexOf("structure"));
const MAIN_PHASES = PHASES.slice(EARLY_PHASES.length);

/**
 * Loads declarations in whatever order works, or throws SchemaProblems. `standIns` gives the statements that make the
 * unmanaged objects, which are only run if the files turn out to need one.
 */
export async function loadUnits(
  database: ScratchDatabase,
  { units, schemas }: { units: LoadUnit[]; schemas: string[] },
  standIns: () => string[],
): Promise<void> {
  const loader = new Loader(database, units, standIns);
  await loader.loadEarlyPhases(schemas);
  loader.throwIfPending(EARLY_PHASES);
  await loader.loadMainPhases();
  loader.throwIfPending(MAIN_PHASES);
}

/** What fails is tried again after something else has loaded, and always the earliest phase first. */
class Loader {
  readonly #database: ScratchDatabase;
  readonly #standIns: () => string[];
  readonly #pending = new Map<Phase, LoadUnit[]>();
  /** Why each unit failed when it was last tried. */
  readonly #refusals = new Map<LoadUnit, Refusal>();
  #hasAddedStandIns = false;

  constructor(database: ScratchDatabase, units: LoadUnit[], standIns: () => string[]) {
    this.#database = database;
    this.#standIns = standIns;
    this.#add(units);
  }

  async loadEarlyPhases(schemas: string[]): Promise<void> {
    // Default privileges for the whole database hold for new schemas, and those for one schema need it first.
    for (const phase of EARLY_PHASES) if (phase !== "extension") await this.#attempt(phase);
    await this.#database.tryEach(schemas.map((schema) => `CREATE SCHEMA IF NOT EXISTS ${quoteIdentifier(schema)}`));
    // An extension may be installed by the instance's own role, so never after the files have put anything in its way.
    for (const phase of EARLY_PHASES) {
      let madeProgress = true;
      while (madeProgress) madeProgress = await this.#attempt(phase);
    }
  }

  async loadMainPhases(): Promise<void> {
    let startsOver = true;
    while (startsOver) startsOver = (await this.#passThroughMainPhases()) || this.#addStandIns();
  }

  throwIfPending(phases: readonly Phase[]): void {
    const failed = phases.flatMap((phase) => this.#pendingIn(phase)).filter(({ optional }) => !optional);
    if (failed.length > 0) throw new SchemaProblems(this.#problemsOf(failed));
  }

  /** Stops as soon as something has happened that may let an earlier failure load, and says whether it has. */
  async #passThroughMainPhases(): Promise<boolean> {
    for (const [index, phase] of MAIN_PHASES.entries()) {
      if (phase === "unblock") {
        if (this.#addStandIns() || this.#deferDefaultsAndChecks()) return true;
        continue;
      }
      const madeProgress = await this.#attempt(phase);
      if (madeProgress && MAIN_PHASES.slice(0, index + 1).some((earlier) => this.#hasRequired(earlier))) return true;
    }
    return false;
  }

  /** Tries the pending units of a phase, and says whether any loaded. */
  async #attempt(phase: Phase): Promise<boolean> {
    const units = phase === "like" ? withSourceLoaded(this.#pendingIn(phase)) : this.#pendingIn(phase);
    const outcomes = await this.#database.tryEach(units.map(({ sql }) => sql));
    const loaded = new Set<LoadUnit>();
    for (const [index, unit] of units.entries()) {
      const refusal = outcomes[index];
      if (refusal) this.#refusals.set(unit, refusal);
      else loaded.add(unit);
    }
    this.#remove(phase, loaded);
    return loaded.size > 0;
  }

  /** Does so once, when something has failed. Says whether it added any. */
  #addStandIns(): boolean {
    const isStuck = [...this.#pending.values()].flat().some((unit) => this.#refusals.has(unit));
    if (this.#hasAddedStandIns || !isStuck) return false;
    this.#hasAddedStandIns = true;
    const statements = this.#standIns();
    this.#add(statements.map((sql) => ({ phase: "structure", sql, optional: true })));
    return statements.length > 0;
  }

  /** Splits up the tables and domains that wait for something, which may in turn wait for them. Says whether there were any. */
  #deferDefaultsAndChecks(): boolean {
    for (const phase of ["structure", "like"] as const) {
      for (const code of [UNDEFINED_FUNCTION, UNDEFINED_TABLE]) {
        const stuck = this.#pendingIn(phase).filter((unit) => unit.deferredForm && this.#failedWith(unit, [code]));
        if (stuck.length === 0) continue;
        this.#remove(phase, new Set(stuck));
        this.#add(stuck.flatMap(({ deferredForm = [] }) => deferredForm));
        return true;
      }
    }
    return false;
  }

  /** A statement that only fails for want of another that failed is no problem of its own. */
  #problemsOf(failed: LoadUnit[]): Problem[] {
    const notCreated = failed.filter((unit) => !this.#failedWith(unit, DUPLICATE_ANYTHING));
    const failedCreators = groupBy(notCreated, ({ creates }) => creates);
    const isConsequence = (unit: LoadUnit): boolean =>
      this.#failedWith(unit, UNDEFINED_ANYTHING) &&
      (unit.mentions ?? []).some((name) => failedCreators.get(name)?.some((other) => other !== unit));
    const causes = failed.filter((unit) => !isConsequence(unit));
    return (causes.length > 0 ? causes : failed)
      .map((unit) => toProblem(unit, this.#refusals.get(unit)))
      .filter((problem) => problem !== undefined);
  }

  #failedWith(unit: LoadUnit, codes: string[]): boolean {
    return codes.includes(this.#refusals.get(unit)?.error.code ?? "");
  }

  #pendingIn(phase: Phase): LoadUnit[] {
    return this.#pending.get(phase) ?? [];
  }

  #hasRequired(phase: Phase): boolean {
    return this.#pendingIn(phase).some(({ optional }) => !optional);
  }

  #add(units: LoadUnit[]): void {
    for (const unit of units) addTo(this.#pending, unit.phase, unit);
  }

  #remove(phase: Phase, units: Set<LoadUnit>): void {
    const left = this.#pendingIn(phase).filter((unit) => !units.has(unit));
    this.#pending.set(phase, left);
  }
}

/** LIKE copies what its source has by then, so a copy of a copy waits for the next round. */
function withSourceLoaded(units: LoadUnit[]): LoadUnit[] {
  const waiting = new Set(units.map(({ creates }) => creates));
  const ready = units.filter(
    ({ mentions = [], creates }) => !mentions.some((name) => name !== creates && waiting.has(name)),
  );
  return ready.length > 0 ? ready : units;
}

function toProblem({ origin, sql }: LoadUnit, refusal: Refusal | undefined): Problem | undefined {
  if (!origin || !refusal) return undefined;
  const { error, offset = 0 } = refusal;
  const { file, start, prefixLength = 0 } = origin;
  const offsetInSource = Math.min(Math.max(0, offset - prefixLength), sql.length - prefixLength);
  const message = [`${error.message}.`, error.detail, error.hint].filter(Boolean).join(" ").replace(/\s+/g, " ");
  return problemAt(file, Math.min(start + offsetInSource, file.text.length), "doesNotLoad", message);
}
