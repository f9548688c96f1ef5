import { find, partsOf } from "../../../postgres/catalog/graph.ts";
import {
  type Catalog,
  type Column,
  type Constraint,
  type Index,
  type IndexTraits,
  type Key,
  nameIn,
  type Sequence,
  type Table,
  type View,
} from "../../../postgres/catalog/model.ts";
import { optionList } from "../../../sql/quote.ts";

/** Joins the clauses that are there. */
export const clauses = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(" ");

export const bracketed = (items: string[]): string =>
  items.length === 0 ? "()" : `(\n${items.map((item) => `    ${item}`).join(",\n")}\n)`;

export const defaultOf = (catalog: Catalog, key: Key): string | undefined =>
  partsOf(catalog, key, "default")[0]?.expression;

const LARGEST: Record<string, bigint> = { smallint: 2n ** 15n - 1n, integer: 2n ** 31n - 1n, bigint: 2n ** 63n - 1n };

/** The options that differ from what CREATE SEQUENCE would choose. */
export function sequenceOptions({ type, increment, min, max, start, cache, cycle }: Sequence): string[] {
  const [ascends, largest = 0n] = [!increment.startsWith("-"), LARGEST[type]];
  return [
    increment !== "1" && `INCREMENT BY ${increment}`,
    min !== String(ascends ? 1n : -largest - 1n) && `MINVALUE ${min}`,
    max !== String(ascends ? largest : -1n) && `MAXVALUE ${max}`,
    start !== (ascends ? min : max) && `START WITH ${start}`,
    cache !== "1" && `CACHE ${cache}`,
    cycle === true && "CYCLE",
  ].filter((option) => option !== false);
}

const MAX_NAME_BYTES = 63;

/** Whether PostgreSQL would make up exactly this name from these words. It shortens one that is too long. */
export function isStockName(name: string, ...words: string[]): boolean {
  return name === words.join("_") && new TextEncoder().encode(name).length <= MAX_NAME_BYTES;
}

export interface ColumnStyle {
  /** Name an identity's sequence even if PostgreSQL would choose that name, as it may be taken for the moment. */
  exact?: boolean;
  withDefault?: boolean;
}

export function identityClause(catalog: Catalog, column: Column, { exact }: ColumnStyle): string {
  const [sequence] = partsOf(catalog, column.key, "sequence");
  const table = catalog.objects.get(column.parent)?.name ?? "";
  const named = sequence && (exact || !isStockName(sequence.name, table, column.name, "seq"));
  const options = sequence ? clauses(named && `SEQUENCE NAME ${sequence.qualified}`, ...sequenceOptions(sequence)) : "";
  return clauses(`GENERATED ${column.identity} AS IDENTITY`, options && `(${options})`);
}

export const notNullClause = ({ notNullName }: Column): string =>
  clauses(notNullName && `CONSTRAINT ${notNullName}`, "NOT NULL");

export function columnDefinition(catalog: Catalog, column: Column, style: ColumnStyle): string {
  const expression = style.withDefault === false ? undefined : defaultOf(catalog, column.key);
  return clauses(
    column.ident,
    column.type,
    column.collation && `COLLATE ${column.collation}`,
    expression !== undefined && `DEFAULT ${expression}`,
    column.generated !== undefined &&
      `GENERATED ALWAYS AS (${column.generated}) ${column.virtual ? "VIRTUAL" : "STORED"}`,
    column.identity && identityClause(catalog, column, style),
    column.notNull && (!column.identity || column.notNullName !== undefined) && notNullClause(column),
  );
}

export const constraintDefinition = ({ ident, definition }: Constraint): string => `CONSTRAINT ${ident} ${definition}`;

export function addConstraint(
  constraint: Constraint,
  { notValid = constraint.notValid }: { notValid?: boolean } = {},
): string {
  return clauses(`ALTER ${constraint.parent} ADD`, constraintDefinition(constraint), notValid && "NOT VALID");
}

/** With `bound` or `ofType`, `elements` only add to what comes from there. */
export function createTable(table: Table, elements: string[]): string {
  const parents = table.inherits?.map(nameIn).join(", ");
  const derived = table.bound ? `PARTITION OF ${parents}` : table.ofType && `OF ${table.ofType}`;
  const head = clauses(
    "CREATE",
    table.unlogged && "UNLOGGED",
    "TABLE",
    table.qualified,
    derived,
    (!derived || elements.length > 0) && bracketed(elements),
  );
  const tail = [
    table.bound ?? (parents && `INHERITS (${parents})`),
    table.partitionKey && `PARTITION BY ${table.partitionKey}`,
    storageClauses(table),
  ];
  return [head, ...tail].filter(Boolean).join("\n");
}

export const storageClauses = ({ accessMethod, options }: Table | View): string =>
  clauses(accessMethod && `USING ${accessMethod}`, options && `WITH (${optionList(options)})`);

export function createIndex(index: Index, { concurrently = false, only = false } = {}): string {
  return clauses(
    "CREATE",
    index.unique && "UNIQUE",
    "INDEX",
    concurrently && "CONCURRENTLY",
    index.ident,
    "ON",
    only && "ONLY",
    index.on,
    "USING",
    index.body,
  );
}

export const indexName = (catalog: Catalog, index: Index | Constraint): string => {
  if (index.kind === "index") return index.qualified;
  const table = catalog.objects.get(index.parent);
  return index.on.slice(0, -(table?.ident.length ?? 0)) + index.ident;
};

/**
 * CREATE INDEX on a partitioned table adopts a matching index of each partition, or builds one. That is wrong for an
 * index that is to stay incomplete, and a guess when the table has two alike.
 */
export function needsExplicitAttach(catalog: Catalog, index: Index): boolean {
  if (!find(catalog, index.parent, "table")?.partitionKey) return false;
  const withoutOptions = ({ body }: IndexTraits): string | undefined => body?.replace(/ WITH \(.*?\)/, "");
  const isTwin = (other: Index | Constraint): boolean =>
    other !== index &&
    withoutOptions(other) === withoutOptions(index) &&
    (other.kind === "constraint" || other.unique) === index.unique;
  return index.invalid === true || partsOf(catalog, index.parent, "index", "constraint").some(isTwin);
}

const optionName = (option: string): string => option.slice(0, option.indexOf("="));

/** `SET (...)` and `RESET (...)`, as far as they are needed. */
export function optionChanges(before: string[] = [], after: string[] = []): string[] {
  const set = after.filter((option) => !before.includes(option));
  const reset = before.map(optionName).filter((name) => !after.map(optionName).includes(name));
  return [set.length > 0 && `SET (${optionList(set)})`, reset.length > 0 && `RESET (${reset.join(", ")})`].filter(
    (change) => change !== false,
  );
}

/** The settings of a column that have no place in its definition, as changes from `before`. */
export function columnSettings(before: Partial<Column>, column: Column): string[] {
  const changes = [
    before.storage !== column.storage && `SET STORAGE ${column.storage ?? before.typeStorage}`,
    before.compression !== column.compression && `SET COMPRESSION ${column.compression ?? "DEFAULT"}`,
    before.statistics !== column.statistics && `SET STATISTICS ${column.statistics ?? -1}`,
    ...optionChanges(before.options, column.options),
  ];
  return changes.flatMap((change) =>
    change ? `${alterOnly(column.parent)} ALTER COLUMN ${column.ident} ${change}` : [],
  );
}

/** The start of an ALTER that leaves a table's partitions and heirs alone. */
export const alterOnly = (relation: Key): string => `ALTER ${relation.replace(/^TABLE /, "TABLE ONLY ")}`;

/** The settings of a table that have no place in CREATE TABLE, as changes from `before`. */
export function tableSettings(before: Partial<Table>, table: Table): string[] {
  const changes = [
    before.rowSecurity !== table.rowSecurity && `${table.rowSecurity ? "ENABLE" : "DISABLE"} ROW LEVEL SECURITY`,
    before.forceRowSecurity !== table.forceRowSecurity &&
      `${table.forceRowSecurity ? "" : "NO "}FORCE ROW LEVEL SECURITY`,
    before.replicaIdentity !== table.replicaIdentity && `REPLICA IDENTITY ${table.replicaIdentity ?? "DEFAULT"}`,
  ];
  return changes.flatMap((change) => (change ? `ALTER TABLE ${table.qualified} ${change}` : []));
}

/** The settings of an index that have no place in its definition, as changes from `before`. */
export function indexSettings(catalog: Catalog, before: IndexTraits, index: Index | Constraint): string[] {
  const reset = (before.statistics ?? [])
    .map(optionName)
    .filter((column) => !index.statistics?.some((target) => optionName(target) === column));
  const targets = [
    ...reset.map((column) => `${column}=-1`),
    ...(index.statistics ?? []).filter((target) => !before.statistics?.includes(target)),
  ];
  return [
    ...(index.clustered && !before.clustered ? [`ALTER ${index.parent} CLUSTER ON ${index.ident}`] : []),
    ...(index.replicaIdentity && !before.replicaIdentity
      ? [`ALTER ${index.parent} REPLICA IDENTITY USING INDEX ${index.ident}`]
      : []),
    ...targets.map(
      (target) => `ALTER INDEX ${indexName(catalog, index)} ALTER COLUMN ${target.replace("=", " SET STATISTICS ")}`,
    ),
  ];
}
