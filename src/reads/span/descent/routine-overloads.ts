import { getOrCreate, groupBy } from "../../../lib/collections.ts";
import type { CastEntry, Parameter, RoutineEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Analysis } from "../model/analysis.ts";
import type { Value } from "../model/lineage.ts";
import { baseType, OID, typeEntry } from "../model/types.ts";

export interface Argument {
  value: Value;
  name?: string;
}

/** A routine that a call may mean. */
export interface Candidate {
  routine: RoutineEntry;
  /** For each argument, the input that takes it. */
  slots: number[];
  /** For each argument, the type that is asked of it. */
  types: (number | undefined)[];
}

export const inputsOf = ({ parameters = [] }: RoutineEntry): Parameter[] =>
  parameters.filter(({ mode }) => mode === "i" || mode === "b" || mode === "v");

export const outputsOf = ({ parameters = [] }: RoutineEntry): Parameter[] =>
  parameters.filter(({ mode }) => mode === "o" || mode === "b" || mode === "t");

/** Undefined if the routine cannot take that many arguments, or those names. `spread` is false after the word VARIADIC. */
export function toCandidate(
  analysis: Analysis,
  routine: RoutineEntry,
  given: Argument[],
  spread: boolean,
): Candidate | undefined {
  const inputs = inputsOf(routine);
  const variadic = spread && inputs.at(-1)?.mode === "v" ? inputs.length - 1 : Number.POSITIVE_INFINITY;
  const slots = given.map(({ name }, index) =>
    name === undefined ? Math.min(index, variadic) : inputs.findIndex((input) => input.name === name),
  );
  const required = inputs.length - (routine.defaults?.count ?? 0);
  const hasExtraArgument = slots.some((slot) => !inputs[slot]);
  const lacksArgument = inputs.some((_, slot) => slot < required && !slots.includes(slot));
  if (hasExtraArgument || lacksArgument) return undefined;
  const types = slots.map((slot) =>
    slot === variadic ? typeEntry(analysis, inputs[slot]?.type)?.element : inputs[slot]?.type,
  );
  return { routine, slots, types };
}

const implicitCasts = new WeakMap<readonly CastEntry[], Map<number, CastEntry[]>>();
const byTarget = (casts: readonly CastEntry[]): Map<number, CastEntry[]> => groupBy(casts, ({ target }) => target);

/** False only where it is certain that PostgreSQL would not pass the value. */
export function mayAccept(analysis: Analysis, wanted: number | undefined, value: Value): boolean {
  if (value.isLiteral) return true;
  const from = baseType(analysis, value.type);
  const to = baseType(analysis, wanted);
  if (!to || from?.oid === to.oid) return true;
  const casts = getOrCreate(implicitCasts, analysis.dictionary.find("implicitCast", ""), byTarget).get(to.oid) ?? [];
  if (!from) return value.maybeRow === true || casts.length > 0 || (to.kind !== "c" && to.oid !== OID.tsvector);
  if (casts.some(({ source }) => source === from.oid)) return true;
  if (from.kind === "p") return true;
  if (to.kind === "p") {
    if (/^any(compatible)?array$/.test(to.name)) return from.element !== undefined;
    if (/^any(compatible)?multirange$/.test(to.name)) return from.kind === "m";
    return true;
  }
  // A child table's row is accepted for its parent's, and an array for one with another element type.
  const areRows = from.kind === "c" && to.kind === "c";
  const areArrays = Boolean(from.element && to.element);
  return areRows || areArrays;
}

/**
 * Types are only known in part, so this keeps every candidate that PostgreSQL could choose, and a call has the lineage
 * of them all. `candidates` are in the order of the search path.
 */
export function narrowCandidates(analysis: Analysis, candidates: Candidate[], values: Value[]): Candidate[] {
  if (candidates.length <= 1) return candidates;
  // An exact match always wins, and for a quoted constant text is as good as one.
  const isExact = ({ types }: Candidate): boolean =>
    values.every(
      ({ isLiteral, type }, index) => types[index] !== undefined && types[index] === (isLiteral ? OID.text : type),
    );
  const exact = candidates.filter(isExact);
  if (exact.length > 0) return exact.filter(({ routine }) => routine.schema === exact[0]?.routine.schema);
  const possible = candidates.filter(({ types }) =>
    values.every((value, index) => mayAccept(analysis, types[index], value)),
  );
  return possible.length > 0 ? possible : candidates;
}
