import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import { keysOf, partsOf } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { alterOnly, clauses, optionClauses } from "./clauses.ts";
import { isStockName } from "./generated-names.ts";
import { sequenceOptions } from "./sequences.ts";

export const defaultOf = (catalog: Catalog, key: Key): string | undefined =>
  partsOf(catalog, key, "default")[0]?.expression;

/** Of a column or a domain. With no `expression`, it drops the default. */
export function setDefault(catalog: Catalog, holderKey: Key, expression: string | undefined): string {
  const holder = catalog.objects.get(holderKey);
  const action = expression === undefined ? "DROP DEFAULT" : `SET DEFAULT ${expression}`;
  return is(holder, "column")
    ? `${alterOnly(holder.parent)} ALTER COLUMN ${holder.ident} ${action}`
    : `ALTER ${holderKey} ${action}`;
}

export interface ColumnStyle {
  /** Name an identity's sequence even if PostgreSQL would choose that name, as it may be taken for the moment. */
  alwaysNameSequence: boolean;
  withDefault: boolean;
}

export function identityClause(
  catalog: Catalog,
  column: Column,
  { alwaysNameSequence }: Pick<ColumnStyle, "alwaysNameSequence">,
): string {
  const head = `GENERATED ${column.identity} AS IDENTITY`;
  const [sequence] = partsOf(catalog, column.key, "sequence");
  if (!sequence) return head;
  const table = catalog.objects.get(column.parent)?.name ?? "";
  const isNamed = alwaysNameSequence || !isStockName(sequence.name, table, column.name, "seq");
  const options = clauses(isNamed && `SEQUENCE NAME ${sequence.qualified}`, ...sequenceOptions(sequence));
  return clauses(head, options && `(${options})`);
}

export const notNullClause = ({ notNullName }: Column): string =>
  clauses(notNullName && `CONSTRAINT ${notNullName}`, "NOT NULL");

export const notNullAction = ({ ident, notNull }: Column): string =>
  `ALTER COLUMN ${ident} ${notNull ? "SET" : "DROP"} NOT NULL`;

export const setNotNull = (column: Column): string => `ALTER ${column.parent} ${notNullAction(column)}`;

export function columnDefinition(catalog: Catalog, column: Column, style: ColumnStyle): string {
  const expression = style.withDefault ? defaultOf(catalog, column.key) : undefined;
  // An identity implies NOT NULL.
  const statesNotNull = column.notNull && (!column.identity || column.notNullName !== undefined);
  return clauses(
    column.ident,
    column.type,
    column.collation && `COLLATE ${column.collation}`,
    expression !== undefined && `DEFAULT ${expression}`,
    column.generated !== undefined &&
      `GENERATED ALWAYS AS (${column.generated}) ${column.virtual ? "VIRTUAL" : "STORED"}`,
    column.identity && identityClause(catalog, column, style),
    statesNotNull && notNullClause(column),
  );
}

/** The style of a new column in a migration, whose default is written with it only if it is among the `inline` parts. */
export const migrationStyle = (column: Column, inline: ReadonlySet<Key>): ColumnStyle => ({
  alwaysNameSequence: true,
  withDefault: inline.has(`DEFAULT ${nameIn(column.key)}`),
});

/** The settings of a column that have no place in its definition, where they differ from `old`. */
export function columnSettings(old: Partial<Column>, column: Column): string[] {
  const actions = [
    old.storage !== column.storage && `SET STORAGE ${column.storage ?? old.typeStorage}`,
    old.compression !== column.compression && `SET COMPRESSION ${column.compression ?? "DEFAULT"}`,
    old.statistics !== column.statistics && `SET STATISTICS ${column.statistics ?? -1}`,
    ...optionClauses(old.options, column.options),
  ];
  return actions.filter(Boolean).map((action) => `${alterOnly(column.parent)} ALTER COLUMN ${column.ident} ${action}`);
}

export const columnKeysOf = (catalog: Catalog, relation: Key): Key[] => keysOf(partsOf(catalog, relation, "column"));
