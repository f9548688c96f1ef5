import { notReady } from "../../../lib/errors.ts";
import { find } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { Attribute } from "../../../postgres/catalog/kinds/composite.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { type Diff, same } from "../model/diff.ts";

/** How a column's values get from its old type to its new one. */
export interface Conversion {
  /** The old value as the new type wants it. Undefined if an assignment does. */
  using?: string;
  /** Values may be rounded or cut. One that does not fit at all fails the statement, which loses nothing. */
  isLossy: boolean;
  rewritesTable: boolean;
}

/** A column's type, taken apart. */
interface TypeParts {
  /** The type below any domain or array, without a length. */
  element: string;
  isArray: boolean;
  /** Its length, or its precision and scale. */
  modifiers: number[] | undefined;
  isDomain: boolean;
}

const VARIABLE_STRINGS = ["text", "character varying"];
const STRINGS = [...VARIABLE_STRINGS, "bpchar"];

/** The types to which a value converts exactly, or not at all. */
const EXACT_TARGETS: Record<string, string[]> = {
  smallint: ["integer", "bigint", "numeric", "real", "double precision"],
  integer: ["smallint", "bigint", "numeric", "double precision"],
  bigint: ["smallint", "integer", "numeric"],
  real: ["double precision"],
  boolean: ["integer"],
  date: ["timestamp without time zone"],
  cidr: ["inet"],
  jsonb: ["json"],
};

const elementOf = (type: string): string => type.replace(/\[\]$/, "");

/** A type as it is below any domain, with its length. */
function belowDomains(catalog: Catalog, type: string): string {
  const domain = find(catalog, `DOMAIN ${elementOf(type)}`, "domain");
  return domain ? belowDomains(catalog, domain.type) : type;
}

function typePartsOf(catalog: Catalog, { type, baseType }: Column): TypeParts {
  const resolved = belowDomains(catalog, type);
  return {
    element: elementOf(baseType),
    isArray: baseType.endsWith("[]"),
    modifiers: /\((\d+(?:,-?\d+)?)\)/.exec(resolved)?.[1]?.split(",").map(Number),
    isDomain: resolved !== type,
  };
}

export function conversionOf(diff: Diff, old: Column, next: Column): Conversion {
  const source = typePartsOf(diff.from, old);
  const target = typePartsOf(diff.to, next);
  if (source.element === target.element) {
    if (diff.dropped.has(`TYPE ${source.element}`)) return toRebuiltType(diff, old, next);
    if (!source.isArray && target.isArray) {
      const using = `CASE WHEN ${old.ident} IS NOT NULL THEN ARRAY[${old.ident}] END`;
      return { using, isLossy: !same(source.modifiers, target.modifiers), rewritesTable: true };
    }
  }
  const isPlain = !source.isArray && !target.isArray && !target.isDomain;
  const keepsBytes = old.type === next.type || (isBinaryCompatible(source, target) && onlyLoosens(source, target));
  return {
    using: explicitCast(diff.from, source, target, old.ident, next.baseType),
    isLossy: !isExact(diff.to, source, target),
    rewritesTable: !(isPlain && keepsBytes),
  };
}

/** Never casts to a length: an explicit cast would cut a long value off where an assignment refuses it. */
function explicitCast(
  { database }: Catalog,
  source: TypeParts,
  target: TypeParts,
  value: string,
  baseType: string,
): string | undefined {
  const isSameShape = source.isArray === target.isArray;
  const context = isSameShape ? database.casts[`${source.element}>${target.element}`] : undefined;
  const isAssignable =
    (isSameShape && source.element === target.element) ||
    context === "i" ||
    context === "a" ||
    (STRINGS.includes(target.element) && (isSameShape || !target.isArray));
  if (isAssignable) return undefined;
  return context ? `${value}::${baseType}` : `${value}::text::${baseType}`;
}

/** A string's length and a number's digits before the point are checked. Digits after the point are rounded. */
function isExact(to: Catalog, source: TypeParts, target: TypeParts): boolean {
  if (STRINGS.includes(target.element) || find(to, `TYPE ${target.element}`, "enum")) return true;
  if (source.isArray !== target.isArray) return false;
  if (source.element === target.element) return scaleOf(target) >= scaleOf(source);
  const keepsWholeNumbers = target.element !== "numeric" || scaleOf(target) >= 0;
  return keepsWholeNumbers && EXACT_TARGETS[source.element]?.includes(target.element) === true;
}

/** The digits that a number or a time keeps after the point. */
function scaleOf({ element, modifiers }: TypeParts): number {
  if (element !== "numeric") return modifiers?.[0] ?? 6;
  return modifiers ? (modifiers[1] ?? 0) : Number.POSITIVE_INFINITY;
}

const isBinaryCompatible = ({ element: source }: TypeParts, { element: target }: TypeParts): boolean =>
  (source === target && source !== "bpchar") ||
  (VARIABLE_STRINGS.includes(source) && VARIABLE_STRINGS.includes(target));

function onlyLoosens({ modifiers: old }: TypeParts, { modifiers: next }: TypeParts): boolean {
  if (next === undefined) return true;
  return old !== undefined && (next[0] ?? 0) >= (old[0] ?? 0) && next[1] === old[1];
}

/** From a type to its successor of the same name. */
function toRebuiltType({ from, to }: Diff, old: Column, next: Column): Conversion {
  const key = `TYPE ${elementOf(old.baseType)}`;
  const oldAttributes = find(from, key, "composite")?.attributes;
  const nextAttributes = find(to, key, "composite")?.attributes;
  const viaText = `${old.ident}::text::${next.baseType}`;
  if (!oldAttributes || !nextAttributes) return { using: viaText, isLossy: false, rewritesTable: true };

  const isLossy = oldAttributes.some(
    ({ ident, type }) => nextAttributes.find((other) => other.ident === ident)?.type !== type,
  );
  const namesOf = (attributes: Attribute[]): string[] => attributes.map(({ ident }) => ident);
  if (same(namesOf(oldAttributes), namesOf(nextAttributes))) return { using: viaText, isLossy, rewritesTable: true };
  if (old.baseType.endsWith("[]")) {
    throw notReady(
      `${old.key} is an array of ${key}, whose attributes change places. Railyard cannot convert it: do that in a versioned migration.`,
    );
  }
  return {
    using: `jsonb_populate_record(NULL::${next.baseType}, to_jsonb(${old.ident}))`,
    isLossy,
    rewritesTable: true,
  };
}
