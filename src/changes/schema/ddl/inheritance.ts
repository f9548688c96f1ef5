import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import { allPartsOf, dependentsOf, find, keysOf } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import type { Table } from "../../../postgres/catalog/kinds/table.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { type ColumnStyle, columnSettings, defaultOf, setDefault, setNotNull } from "./columns.ts";

/** The tables that depend on a table: its partitions and its heirs. */
export const childTablesOf = (catalog: Catalog, table: Key): Table[] =>
  dependentsOf(catalog, table).filter((dependent) => is(dependent, "table"));

export const partitionsOf = (catalog: Catalog, table: Key): Table[] =>
  childTablesOf(catalog, table).filter(({ bound }) => bound);

export const sameColumnIn = (table: Key, column: Column): Key => `COLUMN ${nameIn(table)}.${column.ident}`;

/** The columns of the same name in the table's parents. */
export const parentColumns = (catalog: Catalog, column: Column): Column[] =>
  (find(catalog, column.parent, "table")?.inherits ?? [])
    .map((parent) => find(catalog, sameColumnIn(parent, column), "column"))
    .filter((source) => source !== undefined);

/** The parts that a table hands down, and that a child must match to join it: columns, defaults and checks. */
export function inheritableParts(catalog: Catalog, table: Key): Key[] {
  const isInheritable = (part: DatabaseObject): boolean =>
    is(part, "column", "default") || (is(part, "constraint") && (part.type === "CHECK" || part.type === "NOT NULL"));
  return keysOf(allPartsOf(catalog, table).filter(isInheritable));
}

/** What a column would be if its table said nothing about it. */
export function inheritedState(catalog: Catalog, column: Column): { notNull?: true; default?: string } {
  const sources = parentColumns(catalog, column);
  return {
    notNull: sources.some(({ notNull }) => notNull) || undefined,
    default: sources.map((source) => defaultOf(catalog, source.key)).find((expression) => expression !== undefined),
  };
}

/** Corrects what a column has just got from its table's parents. */
export function correctInherited(to: Catalog, column: Column, { withDefault }: ColumnStyle): string[] {
  const inherited = inheritedState(to, column);
  const expression = withDefault ? defaultOf(to, column.key) : undefined;
  const corrections: string[] = [];
  // A column that the table also defines itself has stated its default and its NOT NULL, but cannot state their absence.
  if (expression !== inherited.default && (column.inherited || expression === undefined))
    corrections.push(setDefault(to, column.key, expression));
  if (column.notNull !== inherited.notNull && (column.inherited || !column.notNull))
    corrections.push(setNotNull(column));
  const { storage, typeStorage, compression }: Partial<Column> = parentColumns(to, column)[0] ?? {};
  return [...corrections, ...columnSettings({ storage, typeStorage, compression }, column)];
}
