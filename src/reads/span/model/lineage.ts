import type { RelationEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";

/**
 * A column that a value comes from. An `implied` one is not shown in a span, yet its mask holds: a view's own column,
 * or a column of which only something such as its length or its being NULL gets through.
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
  /** Only where it is certain. */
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
  /** In the row of a table whose columns were renamed in FROM, PostgreSQL goes by one name or the other, depending on the place. */
  alias?: string;
  value: Value;
}

export const CONSTANT: Value = { origins: new Set() };
export const UNKNOWN_VALUE: Value = { origins: new Set([UNKNOWN]), maybeRow: true };

export const isSource = (origin: Origin): origin is Source => typeof origin === "object";

export const union = (sets: Origins[]): Origins => combine(sets.map((origins) => ({ origins }))).origins;

/** Something computed from all of the values. Sets are never changed, so it shares one if it can. */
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

/** For an operand of which not even that is known that it is no row. */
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
export const withOrigins = (value: Value, more: Origins): Value =>
  more.size === 0
    ? value
    : {
        ...asColumnValue(value),
        origins: union([value.origins, more]),
        fields: value.fields?.map((field) => ({ ...field, value: withOrigins(field.value, more) })),
      };

/** The same origins after a conversion that may have changed the value. */
export const converted = ({ origins, fields, maybeRow }: Value): Value => ({
  origins,
  maybeRow,
  fields: fields?.map((field) => ({ ...field, value: converted(field.value) })),
});

const sameNames = (a: Field[], b: Field[]): boolean =>
  a.length === b.length && a.every(({ name, alias }, index) => name === b[index]?.name && alias === b[index]?.alias);

/** One or the other. */
export function either(a: Value, b: Value): Value {
  const [ours, theirs] = [a.fields, b.fields];
  const { origins, maybeRow } = combine([a, b]);
  return {
    origins,
    maybeRow,
    plain: a.plain === b.plain ? a.plain : undefined,
    type: a.type === b.type ? a.type : undefined,
    fields: ours && theirs && sameNames(ours, theirs) ? eitherRow(ours, theirs) : undefined,
  };
}

/** By position, with the first one's names. */
export const eitherRow = (ours: Field[], theirs: Field[]): Field[] =>
  ours.map((field, index) => ({ ...field, value: either(field.value, theirs[index]?.value ?? UNKNOWN_VALUE) }));

/** Changes whenever `either` has learnt something, so a fixed point is reached when it stays the same. */
export const fingerprintOf = ({ origins, fields, plain, type, maybeRow }: Value): string =>
  `${origins.size}${plain ? "p" : ""}${type ? "t" : ""}${maybeRow ? "r" : ""}${fields ? `(${fields.map(({ value }) => fingerprintOf(value))})` : ""}`;
