import { dependenciesFirst, groupBy } from "../../../lib/collections.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import type { Declared } from "../files/declared.ts";
import { type Problem, problemAt, SchemaProblems } from "../files/problems.ts";
import { type LoadUnit, STAGES, type Stage } from "../files/units.ts";
import type { Refusal, ScratchDatabase } from "./database.ts";

/**
 * Loads declarations in whatever order works. What fails is tried again after something else has loaded, and always
 * the earliest stage first. `standIns` make the unmanaged objects, and are only used if the files turn out to need one.
 */
export async function loadUnits(
  database: ScratchDatabase,
  { units: given, schemas }: { units: LoadUnit[]; schemas: string[] },
  standIns: () => string[],
): Promise<void> {
  const pending = new Map<Stage, LoadUnit[]>(STAGES.map((stage) => [stage, []]));
  const refusals = new Map<LoadUnit, Refusal>();
  const add = (units: LoadUnit[]): void => {
    for (const unit of units) pending.get(unit.stage)?.push(unit);
  };

  /** Says whether any loaded. */
  async function attempt(stage: Stage, choose: (units: LoadUnit[]) => LoadUnit[] = (units) => units): Promise<boolean> {
    const units = choose(pending.get(stage) ?? []);
    const outcomes = await database.tryEach(units.map(({ sql }) => sql));
    const loaded = new Set<LoadUnit>();
    for (const [index, unit] of units.entries()) {
      const refusal = outcomes[index];
      if (refusal) refusals.set(unit, refusal);
      else loaded.add(unit);
    }
    pending.set(
      stage,
      (pending.get(stage) ?? []).filter((unit) => !loaded.has(unit)),
    );
    return loaded.size > 0;
  }

  let standInsAdded = false;
  function addStandIns(): boolean {
    const stuck = [...pending.values()].flat().some((unit) => refusals.has(unit));
    if (standInsAdded || !stuck) return false;
    standInsAdded = true;
    const statements = standIns();
    add(statements.map((sql) => ({ stage: "structure", sql, optional: true })));
    return statements.length > 0;
  }

  /** Takes the defaults and checks out of tables and domains that wait for something, which may in turn wait for them. */
  function relieve(): boolean {
    for (const stage of ["structure", "like"] as const) {
      const units = pending.get(stage) ?? [];
      const stuck = units.filter((unit) => unit.relief && /^42(883|P01)$/.test(refusals.get(unit)?.error.code ?? ""));
      const chosen = stuck.filter((unit) => refusals.get(unit)?.error.code === "42883");
      const relieved = new Set(chosen.length > 0 ? chosen : stuck);
      pending.set(
        stage,
        units.filter((unit) => !relieved.has(unit)),
      );
      for (const { relief = [] } of relieved) add(relief.map((unit) => ({ ...unit, relief: undefined })));
      if (relieved.size > 0) return true;
    }
    return false;
  }

  // LIKE copies what its source has by then, so a copy of a copy waits for the next round.
  const withSourceReady = (units: LoadUnit[]): LoadUnit[] => {
    const waiting = new Set(units.map(({ creates }) => creates));
    const ready = units.filter(
      ({ mentions = [], creates }) => !mentions.some((name) => name !== creates && waiting.has(name)),
    );
    return ready.length > 0 ? ready : units;
  };

  add(given);
  // Default privileges for the whole database hold for new schemas, and those for one schema need it first.
  const early = STAGES.slice(0, STAGES.indexOf("structure"));
  for (const stage of early.slice(0, -1)) await attempt(stage);
  await database.tryEach(schemas.map((schema) => `CREATE SCHEMA IF NOT EXISTS ${quoteIdentifier(schema)}`));
  // An extension may be installed by the instance's own role, so never after the files have put anything in its way.
  for (const stage of early) while (await attempt(stage));
  const failedEarly = early.flatMap((stage) => pending.get(stage) ?? []);

  const later = STAGES.slice(early.length);
  const isWaiting = (before: number): boolean =>
    later.slice(0, before).some((stage) => pending.get(stage)?.some(({ optional }) => !optional));
  for (let at = 0; at < later.length && failedEarly.length === 0; ) {
    const stage = later[at] as Stage;
    const moved =
      stage === "relief"
        ? addStandIns() || relieve()
        : await attempt(stage, stage === "like" ? withSourceReady : undefined);
    const retries = moved && (stage === "relief" || isWaiting(at + 1));
    at = retries ? 0 : at + 1;
    if (at === later.length && addStandIns()) at = 0;
  }

  const failed =
    failedEarly.length > 0 ? failedEarly : [...pending.values()].flat().filter(({ optional }) => !optional);
  if (failed.length > 0) throw new SchemaProblems(toProblems(failed, refusals));
}

/** Saves tries: what a statement names comes before it, and a partition's index before its parent's. */
export function inLikelyOrder({ units, parents, partitioned }: Declared): LoadUnit[] {
  const creators = groupBy(units, ({ creates }) => creates);
  const depthOf = (table: string | undefined, seen = 0): number =>
    table !== undefined && parents.has(table) && seen < 100 ? depthOf(parents.get(table), seen + 1) : seen;
  // A function with overloads must be whole before a view picks one.
  const routinesFirst = units.toSorted((a, b) => Number(isRoutine(b)) - Number(isRoutine(a)));
  const ordered = dependenciesFirst(routinesFirst, ({ mentions = [] }) =>
    mentions.flatMap((name) => creators.get(name) ?? []),
  );
  const isParentIndex = ({ indexOf }: LoadUnit): boolean => indexOf !== undefined && partitioned.has(indexOf);
  const parentIndexes = ordered.filter(isParentIndex).sort((a, b) => depthOf(b.indexOf) - depthOf(a.indexOf));
  return [
    ...ordered.filter((unit) => !isParentIndex(unit)),
    ...parentIndexes.map((unit): LoadUnit => ({ ...unit, stage: "parentIndex" })),
  ];
}

const isRoutine = ({ sql }: LoadUnit): boolean => /^create\s+(function|procedure|aggregate)\b/i.test(sql);

/** A statement that only fails for want of another that failed is no problem of its own. */
function toProblems(failed: LoadUnit[], refusals: Map<LoadUnit, Refusal>): Problem[] {
  const missing = groupBy(
    failed.filter((unit) => !/^42(P07|710|723)$/.test(refusals.get(unit)?.error.code ?? "")),
    ({ creates }) => creates,
  );
  const follows = (unit: LoadUnit): boolean =>
    /^42(P01|704|883|703)$/.test(refusals.get(unit)?.error.code ?? "") &&
    (unit.mentions ?? []).some((name) => missing.get(name)?.some((other) => other !== unit));
  const causes = failed.filter((unit) => !follows(unit));
  return (causes.length > 0 ? causes : failed).flatMap((unit) => {
    const refusal = refusals.get(unit);
    if (!unit.origin || !refusal) return [];
    const { error, offset } = refusal;
    const { file, start, lead = 0 } = unit.origin;
    const at = start + Math.min(Math.max(0, (offset ?? 0) - lead), unit.sql.length - lead);
    return problemAt(
      file,
      Math.min(at, file.text.length),
      "doesNotLoad",
      [`${error.message}.`, error.detail, error.hint].filter(Boolean).join(" ").replace(/\s+/g, " "),
    );
  });
}
