import { notReady } from "../../../lib/errors.ts";
import { find } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/model.ts";
import { same } from "./compare.ts";
import type { Changes } from "./diff.ts";

export interface Conversion {
  /** The old value as the new type wants it. Undefined if an assignment does. */
  using?: string;
  /** Values may be rounded or cut. One that does not fit at all fails the statement, which loses nothing. */
  lossy: boolean;
  rewrites: boolean;
}

const STRINGS = ["text", "character varying", "bpchar"];

const WIDER: Record<string, string[]> = {
  smallint: ["integer", "bigint", "numeric", "real", "double precision"],
  integer: ["smallint", "bigint", "numeric", "double precision"],
  bigint: ["smallint", "integer", "numeric"],
  real: ["double precision"],
  boolean: ["integer"],
  date: ["timestamp without time zone"],
  cidr: ["inet"],
  jsonb: ["json"],
};

const element = (type: string): string => type.replace(/\[\]$/, "");
const limitsOf = (type: string): number[] | undefined => /\((\d+(?:,-?\d+)?)\)/.exec(type)?.[1]?.split(",").map(Number);

/** Never casts to a length: an explicit cast would cut a long value off where an assignment refuses it. */
export function conversionOf(changes: Changes, old: Column, next: Column): Conversion {
  const [source, target] = [element(old.baseType), element(next.baseType)];
  const [before, after] = [limitsOf(resolved(changes, "from", old.type)), limitsOf(resolved(changes, "to", next.type))];
  const remade = changes.dropped.has(`TYPE ${source}`) && source === target;
  if (remade) return { ...remadeType(changes, old, next), rewrites: true };

  const isArray = [old.baseType, next.baseType].map((type) => type.endsWith("[]"));
  if (!isArray[0] && isArray[1] && source === target) {
    return {
      using: `CASE WHEN ${old.ident} IS NOT NULL THEN ARRAY[${old.ident}] END`,
      lossy: !same(before, after),
      rewrites: true,
    };
  }
  const alike = isArray[0] === isArray[1];
  const context = alike ? changes.from.database.casts[`${source}>${target}`] : undefined;
  const assigns =
    (alike && source === target) ||
    (context !== undefined && context !== "e") ||
    (STRINGS.includes(target) && (alike || !isArray[1]));
  const using = assigns ? undefined : `${old.ident}${context ? "" : "::text"}::${next.baseType}`;

  // A string's length and a number's digits before the point are checked. Digits after the point are rounded.
  const scale = (limits: number[] | undefined, type: string): number =>
    type === "numeric" ? (limits ? (limits[1] ?? 0) : Number.POSITIVE_INFINITY) : (limits?.[0] ?? 6);
  const keepsScale =
    source === target
      ? scale(after, target) >= scale(before, source)
      : target !== "numeric" || scale(after, target) >= 0;
  const isEnum = find(changes.to, `TYPE ${target}`, "enum") !== undefined;
  const exact =
    STRINGS.includes(target) ||
    isEnum ||
    (alike && (source === target || WIDER[source]?.includes(target) === true) && keepsScale);

  const onlyLoosens =
    after === undefined || (before !== undefined && (after[0] ?? 0) >= (before[0] ?? 0) && after[1] === before[1]);
  const sameBytes =
    (source === target && source !== "bpchar") ||
    (["text", "character varying"].includes(source) && ["text", "character varying"].includes(target));
  const plain = !isArray[0] && !isArray[1] && resolved(changes, "to", next.type) === next.type;
  return { using, lossy: !exact, rewrites: old.type !== next.type ? !(plain && sameBytes && onlyLoosens) : !plain };
}

/** A type as it is below any domain, with its length. */
function resolved(changes: Changes, side: "from" | "to", type: string): string {
  const domain = find(changes[side], `DOMAIN ${element(type)}`, "domain");
  return domain ? resolved(changes, side, domain.type) : type;
}

/** From a type to its successor of the same name. */
function remadeType({ from, to }: Changes, old: Column, next: Column): Pick<Conversion, "using" | "lossy"> {
  const key = `TYPE ${element(old.baseType)}`;
  const [before, after] = [find(from, key, "composite")?.attributes, find(to, key, "composite")?.attributes];
  const viaText = `${old.ident}::text::${next.baseType}`;
  if (!before || !after) return { using: viaText, lossy: false };
  const lossy = before.some(({ ident, type }) => after.find((attribute) => attribute.ident === ident)?.type !== type);
  const names = (attributes: typeof before): string[] => attributes.map(({ ident }) => ident);
  if (same(names(before), names(after))) return { using: viaText, lossy };
  if (old.baseType.endsWith("[]")) {
    throw notReady(
      `${old.key} is an array of ${key}, whose attributes change places. Railyard cannot convert it: do that in a versioned migration.`,
    );
  }
  return { using: `jsonb_populate_record(NULL::${next.baseType}, to_jsonb(${old.ident}))`, lossy };
}
