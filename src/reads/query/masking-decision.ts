import { listed } from "../../lib/words.ts";
import { DEFAULT_TYPE, fixedReplacementOf } from "../masking/algorithms.ts";
import type { Mask, Masks } from "../masking/masks.ts";
import type { Computation } from "../span/model/analysis.ts";
import { isSource, type Origin, type Origins, type Site, type Source, type Value } from "../span/model/lineage.ts";
import type { Span } from "../span/span.ts";
import type { Refusal } from "./result.ts";

/** What masking does to one statement. */
export interface MaskingDecision {
  refusals: Refusal[];
  /** For each column of the result. */
  masks: (Mask | undefined)[];
  /** The masked columns that reach the result or shape it. */
  maskedColumns: Source[];
  /** Where the statement fetches a masked value only to compute with it. It must get NULL there. */
  nulledSites: Site[];
  /** An error or a notice could quote a masked value. */
  hidesServerMessages: boolean;
}

export function decideMasking(masks: Masks, span: Span): MaskingDecision {
  if (!masks.mayMask)
    return { refusals: [], masks: [], maskedColumns: [], nulledSites: [], hidesServerMessages: false };

  const operands = span.computations
    .filter((computation) => couldLeakByFailing(masks, computation))
    .map(({ operand }) => operand);
  const problems = [predicateProblem(masks, span), explainProblem(masks, span), operandProblem(masks, operands)];
  const reaching = [
    ...span.results.flatMap(({ value }) => maskedSources(masks, value.origins)),
    ...maskedSources(masks, span.predicates),
  ];
  return {
    refusals: problems.filter((message) => message !== undefined).map((message) => ({ kind: "masked", message })),
    masks: span.results.map(({ value }) => resultMask(masks, value)),
    maskedColumns: [...new Map(reaching.map((source) => [nameOf(source), source])).values()],
    nulledSites: operands.map(({ site }) => site).filter((site) => site !== undefined),
    hidesServerMessages: maskedSources(masks, span.touched).length > 0,
  };
}

const nameOf = ({ relation, column }: Source): string => `${relation.schema}.${relation.name}.${column}`;
const namesOf = (sources: Source[]): string => listed([...new Set(sources.map(nameOf))]);

/** What does not come from a known column could come from a masked one. */
const maskOf = (masks: Masks, origin: Origin): Mask | undefined =>
  isSource(origin) ? masks.of(origin.relation, origin.column) : { type: DEFAULT_TYPE };

const maskedSources = (masks: Masks, origins: Origins): Source[] =>
  [...origins].filter(isSource).filter((source) => maskOf(masks, source));

/** The masked columns whose type does not allow filtering, so that nothing in a reply may depend on their values. */
const opaqueSources = (masks: Masks, origins: Origins): Source[] =>
  maskedSources(masks, origins).filter((source) => !maskOf(masks, source)?.type.allowFiltering);

function isWhollyOpaque(masks: Masks, { origins, fields }: Value): boolean {
  if (fields) return fields.every(({ value }) => isWhollyOpaque(masks, value));
  return opaqueSources(masks, origins).length > 0;
}

/** Its result is hidden in any case, so only its errors or its duration could tell the operand. */
const couldLeakByFailing = (masks: Masks, { operand, result }: Computation): boolean =>
  opaqueSources(masks, operand.origins).length > 0 && isWhollyOpaque(masks, result);

function predicateProblem(masks: Masks, { predicates, unsupported, missing }: Span): string | undefined {
  const opaque = opaqueSources(masks, predicates);
  if (opaque.length > 0) {
    return `The masked column ${namesOf(opaque)} may not filter, join, group, sort or otherwise shape the result. Leave it out there, or ask for an exemption.`;
  }
  // Such a statement is refused already, with a better message.
  if (unsupported.length > 0 || missing.length > 0) return undefined;
  if ([...predicates].every(isSource)) return undefined;
  return "A size, an estimate or a value of unknown origin may not shape the result, as it can depend on masked values. Leave it out there.";
}

function explainProblem(masks: Masks, { output, relations }: Span): string | undefined {
  if (output !== "plan") return undefined;
  const masked = relations.find((relation) => relation.columns?.some(({ name }) => masks.of(relation, name)));
  if (!masked) return undefined;
  return `A plan's estimates depend on the masked columns of ${masked.schema}.${masked.name}. Ask for an exemption to see it.`;
}

/** An operand is safe if NULL can be written in its place, or if it is computed from operands that are checked too. */
function operandProblem(masks: Masks, operands: Value[]): string | undefined {
  const unsafe = operands
    .filter(({ site, isComputed }) => !site && !isComputed)
    .flatMap(({ origins }) => opaqueSources(masks, origins));
  if (unsafe.length === 0) return undefined;
  return `Computing with the masked column ${namesOf(unsafe)} in this form could give it away by an error. Select it in a subquery first.`;
}

/** Only a column's unchanged value gets its partial mask: `reverse` or `substr` would move the hidden part into view. */
function resultMask(masks: Masks, { origins, plain }: Value): Mask | undefined {
  const all = Array.from(origins, (origin) => maskOf(masks, origin)).filter((mask) => mask !== undefined);
  const [first] = all;
  if (!first) return undefined;
  if (all.some(({ type }) => type !== first.type)) return { type: DEFAULT_TYPE };
  return plain ? first : asFullMask(first);
}

/** The same mask, but it shows no part of the value. */
export function asFullMask(mask: Mask): Mask {
  const isFull = fixedReplacementOf(mask.type) !== undefined;
  return isFull ? mask : { ...mask, type: { ...mask.type, algorithm: undefined } };
}
