import type { RelationEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";

/**
 * A column that a value comes from. An `implied` source is not shown in a span, but its mask still applies. Examples are
 * a view's own column, and a column that only reveals something about itself, such as whether it is NULL.
 */
export interface Source {
  relation: RelationEntry;
  column: string;
  implied: boolean;
}

/** Could be anything at all. */
export const UNKNOWN = "unknown";
/** A size or a count that PostgreSQL keeps, which depends on values in a way that no column stands for. */
export const STATISTIC = "statistic";

export type Origin = Source | typeof UNKNOWN | typeof STATISTIC;
export type Origins = ReadonlySet<Origin>;

export interface Value {
  origins: Origins;
  /** It is this column, unchanged. */
  plain?: Source;
  /** The OID of its type, if that is certain. */
  type?: number;
  /** For a row whose shape is certain. */
  fields?: Field[];
  /** It may be a row, a tsvector or an array of rows, any of which can give a function in FROM several columns. */
  maybeRow?: boolean;
  /** A quoted constant or NULL, which takes the type that is asked of it. */
  isLiteral?: boolean;
  /** Where the caller's own text fetches it, in bytes. */
  site?: Site;
  /** The caller's own text computes it from its operands alone. */
  isComputed?: boolean;
}

export interface Site {
  start: number;
  form: "name" | "brackets";
}

export interface Field {
  name: string;
  /** Its name in `FROM t (a, b)`. In the table's whole row, PostgreSQL uses either name, depending on the context. */
  alias?: string;
  value: Value;
}

export const CONSTANT: Value = { origins: new Set() };
export const UNKNOWN_VALUE: Value = { origins: new Set([UNKNOWN]), maybeRow: true };

export const isSource = (origin: Origin): origin is Source => typeof origin === "object";

export const union = (sets: Origins[]): Origins => combine(sets.map((origins) => ({ origins }))).origins;

/** A value that is computed from all of these. Sets of origins are immutable, so one is reused where possible. */
export function combine(values: Value[]): Value {
  let { origins } = CONSTANT;
  let merged: Set<Origin> | undefined;
  let maybeRow = false;
  for (const value of values) {
    maybeRow ||= value.maybeRow === true;
    if (origins.size === 0) origins = value.origins;
    else if (value.origins !== origins && value.origins.size > 0) {
      merged ??= new Set(origins);
      for (const origin of value.origins) merged.add(origin);
    }
  }
  return { origins: merged ?? origins, maybeRow };
}

/** Like `combine`, for an operand whose type is unknown, so that it may also be a row. */
export const combineUntyped = (values: Value[]): Value => ({ ...combine(values), maybeRow: true });

export const rowOf = (fields: Field[], type?: number): Value => ({
  origins: combine(fields.map(({ value }) => value)).origins,
  fields,
  type,
  maybeRow: true,
});

/** A value as a column holds it, without what was only true of the expression. */
export const asColumnValue = ({ origins, plain, type, fields, maybeRow }: Value): Value => ({
  origins,
  plain,
  type,
  fields,
  maybeRow,
  site: undefined,
  isComputed: undefined,
});

/** The value and each of its fields, with more origins. */
export function withOrigins(value: Value, more: Origins): Value {
  if (more.size === 0) return value;
  return {
    ...asColumnValue(value),
    origins: union([value.origins, more]),
    fields: value.fields?.map((field) => ({ ...field, value: withOrigins(field.value, more) })),
  };
}

/** The same origins after a conversion that may have changed the value. */
export const converted = ({ origins, fields, maybeRow }: Value): Value => ({
  origins,
  maybeRow,
  fields: fields?.map((field) => ({ ...field, value: converted(field.value) })),
});

const sameNames = (a: Field[], b: Field[]): boolean =>
  a.length === b.length && a.every(({ name, alias }, index) => name === b[index]?.name && alias === b[index]?.alias);

/** A value that may be either of two. It keeps only what is true of both. */
export function either(a: Value, b: Value): Value {
  const { origins, maybeRow } = combine([a, b]);
  return {
    origins,
    maybeRow,
    plain: a.plain === b.plain ? a.plain : undefined,
    type: a.type === b.type ? a.type : undefined,
    fields: a.fields && b.fields && sameNames(a.fields, b.fields) ? eitherRow(a.fields, b.fields) : undefined,
  };
}

/** `either` for each pair of fields, by position. The names are those of the first row. */
export const eitherRow = (ours: Field[], theirs: Field[]): Field[] =>
  ours.map((field, index) => ({ ...field, value: either(field.value, theirs[index]?.value ?? UNKNOWN_VALUE) }));

/** Changes whenever `either` has learnt something, so a fixed point is reached when it stays the same. */
export function fingerprintOf({ origins, fields, plain, type, maybeRow }: Value): string {
  const flags = `${plain ? "p" : ""}${type ? "t" : ""}${maybeRow ? "r" : ""}`;
  const ofFields = fields ? `(${fields.map(({ value }) => fingerprintOf(value)).join()})` : "";
  return `${origins.size}${flags}${ofFields}`;
}
