import type { TypeName } from "libpg-query";
import type { ColumnEntry, TypeEntry } from "../../../postgres/catalog/dictionary/dictionary.ts";
import { strings } from "../../../sql/parser.ts";
import type { Analysis } from "./analysis.ts";
import { converted, type Field, type Value } from "./lineage.ts";
import { type Scope, visibleEntries } from "./scope.ts";

/** These OIDs are the same in every PostgreSQL. */
export const OID = {
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  text: 25,
  float4: 700,
  float8: 701,
  timestamp: 1114,
  timestamptz: 1184,
  bit: 1560,
  varbit: 1562,
  numeric: 1700,
  refcursor: 1790,
  record: 2249,
  void: 2278,
  tsvector: 3614,
} as const;

export const typeEntry = ({ dictionary }: Analysis, oid: number | undefined): TypeEntry | undefined =>
  oid === undefined ? undefined : dictionary.find("typeOid", String(oid))[0];

/** The type itself, or for a domain the type that it is ultimately based on. */
export function baseType(analysis: Analysis, oid: number | undefined): TypeEntry | undefined {
  const type = typeEntry(analysis, oid);
  return type?.base ? baseType(analysis, type.base) : type;
}

export function findType(scope: Scope, names: string[]): TypeEntry | undefined {
  return visibleEntries(scope, scope.analysis.dictionary.find("type", names.at(-1) ?? ""), names.at(-2))[0];
}

export function arrayOf(analysis: Analysis, oid: number | undefined): number | undefined {
  const name = typeEntry(analysis, oid)?.name;
  if (!name) return undefined;
  return analysis.dictionary.find("type", `_${name}`).find(({ element }) => element === oid)?.oid;
}

export function resolveType(scope: Scope, name: TypeName | undefined): number | undefined {
  const oid = findType(scope, strings(name?.names))?.oid;
  return name?.arrayBounds ? arrayOf(scope.analysis, oid) : oid;
}

/** The attributes of a composite type, or of a table's. */
export function attributesOf(analysis: Analysis, oid: number | undefined): ColumnEntry[] | undefined {
  const type = baseType(analysis, oid);
  if (type?.kind !== "c") return undefined;
  return analysis.dictionary.find("relation", type.name).find((relation) => relation.type === type.oid)?.columns ?? [];
}

/** Such as `record` or `anyelement`, which stand for other types. `void` does not. */
const isPseudoType = ({ kind, oid }: TypeEntry): boolean => kind === "p" && oid !== OID.void;

export function mayBeRow(analysis: Analysis, oid: number | undefined): boolean {
  const type = baseType(analysis, oid);
  if (!type) return true;
  if (type.element) return mayBeRow(analysis, type.element);
  return type.kind === "c" || type.oid === OID.tsvector || isPseudoType(type);
}

/** The value as one of a declared type. A row keeps its fields apart if it has as many as the type. */
export function asType(analysis: Analysis, value: Value, oid: number | undefined): Value {
  const type = typeEntry(analysis, oid);
  if (!type || isPseudoType(type)) return converted(value);
  const attributes = attributesOf(analysis, oid);
  const fields = attributes && value.fields && asColumns(analysis, value, attributes);
  return { origins: value.origins, type: oid, fields, maybeRow: mayBeRow(analysis, oid) };
}

/** A row's values under other names and types, by position. */
export function asColumns(analysis: Analysis, row: Value, columns: { name: string; type?: number }[]): Field[] {
  const own = row.fields?.length === columns.length ? row.fields : undefined;
  return columns.map(({ name, type }, index) => ({
    name,
    alias: own?.[index]?.alias,
    value: asType(analysis, own?.[index]?.value ?? { origins: row.origins, maybeRow: true }, type),
  }));
}

/** Undefined if it is no row, or its shape is not known. */
export function fieldsOf(analysis: Analysis, value: Value): Field[] | undefined {
  const attributes = value.fields ? undefined : attributesOf(analysis, value.type);
  return attributes ? asColumns(analysis, value, attributes) : value.fields;
}
