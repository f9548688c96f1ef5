import type { CreateStmt } from "libpg-query";
import { present } from "../../../lib/collections.ts";
import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import { find, ownedSequencesOf, partsOf } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { Constraint } from "../../../postgres/catalog/kinds/constraint.ts";
import type { Table } from "../../../postgres/catalog/kinds/table.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { bracketed, clauses } from "../ddl/clauses.ts";
import { columnDefinition, columnSettings, defaultOf, migrationStyle, notNullClause } from "../ddl/columns.ts";
import { constraintDefinition } from "../ddl/constraints.ts";
import { correctInherited, inheritableParts, inheritedState, parentColumns } from "../ddl/inheritance.ts";
import { isImpliedByParent } from "../ddl/partitioned-indexes.ts";
import { alterOptions, RELATION_FIELDS, setPersistence, storageClauses, tableSettings } from "../ddl/relations.ts";
import type { Declaration } from "../model/declaration.ts";
import { type BuildContext, type CatalogPair, type Diff, isRebuiltTable } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { losesData, rewrites, type Statement, statement, withoutHazards } from "../model/statement.ts";
import {
  ALWAYS,
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
  IGNORED_BY_NAME,
  inFolder,
  NEVER,
  NONE,
  ownedAndGrantedAs,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

/** For a partition or a typed table, `elements` only add to what comes from its parent or its type. */
function createTableWith(table: Table, elements: string[]): string {
  const parents = table.inherits?.map(nameIn).join(", ");
  const source = table.bound ? `PARTITION OF ${parents}` : table.ofType && `OF ${table.ofType}`;
  const list = (!source || elements.length > 0) && bracketed(elements);
  const lines = [
    clauses("CREATE", table.unlogged && "UNLOGGED", "TABLE", table.qualified, source, list),
    table.bound ?? (parents && `INHERITS (${parents})`),
    table.partitionKey && `PARTITION BY ${table.partitionKey}`,
    storageClauses(table),
  ];
  return lines.filter(Boolean).join("\n");
}

function createTable(table: Table, { diff }: BuildContext, inline: ReadonlySet<Key>): Statement[] {
  const { to } = diff;
  const columns = partsOf(to, table.key, "column");
  const definitions = columns
    .filter(({ inherited }) => !inherited)
    .map((column) => columnDefinition(to, column, migrationStyle(column, inline)));
  const constraints = partsOf(to, table.key, "constraint").filter(({ key }) => inline.has(key));
  const settingsOf = (column: Column): string[] =>
    parentColumns(to, column).length > 0
      ? correctInherited(to, column, migrationStyle(column, inline))
      : columnSettings({}, column);
  return withoutHazards([
    createTableWith(table, [...definitions, ...constraints.map(constraintDefinition)]),
    ...columns.flatMap(settingsOf),
    // Row security would get in the way of copying the rows, so a rebuilt table gets its settings after that.
    ...(isRebuiltTable(diff, table.key) ? [] : tableSettings({}, table)),
  ]);
}

/** A logged table may not refer to an unlogged one, even for a moment, so a foreign key between two that switch must go. */
function blockers(old: Table, next: Table, { from, to }: CatalogPair): Constraint[] {
  if (old.unlogged === next.unlogged) return [];
  const alsoSwitches = (key: Key): boolean =>
    key !== old.key && find(from, key, "table")?.unlogged !== find(to, key, "table")?.unlogged;
  return partsOf(from, old.key, "constraint").filter(({ references }) => references && alsoSwitches(references.table));
}

function alterTable(old: Table, next: Table, { diff: { to } }: BuildContext): Statement[] {
  const statements = [...alterOptions(old, next), ...withoutHazards(tableSettings(old, next))];
  if (old.accessMethod !== next.accessMethod)
    statements.push(
      statement(`ALTER ${next.key} SET ACCESS METHOD ${next.accessMethod ?? "heap"}`, rewrites(next.qualified)),
    );
  if (old.unlogged === next.unlogged) return statements;

  statements.push(statement(setPersistence(next), rewrites(next.qualified)));
  // From 15 a table takes its sequences along, so those that are declared otherwise are set back.
  if (to.database.version >= 15) {
    for (const sequence of ownedSequencesOf(to, next.key))
      if (sequence.unlogged !== next.unlogged) statements.push(statement(setPersistence(sequence)));
  }
  return statements;
}

/** Whether its rows are in the table that takes its place, or that of its parent. */
function areRowsCopied(diff: Diff, key: Key): boolean {
  if (isRebuiltTable(diff, key)) return true;
  const table = find(diff.from, key, "table");
  return table?.bound !== undefined && areRowsCopied(diff, present(table.inherits?.[0]));
}

function dropTable({ key, qualified }: Table, target: string, diff: Diff): Statement[] {
  const hazard = !areRowsCopied(diff, key) && losesData(`drops the table ${qualified} and its rows`);
  return [statement(`DROP ${target}`, hazard)];
}

function readCreateTable({ relation, tableElts }: CreateStmt): Declaration {
  const hasLike = tableElts?.some((element) => "TableLikeClause" in element);
  return { phase: hasLike ? "like" : "structure", creates: nameOfRelation(relation) };
}

const CONSTRAINT_ORDER: Constraint["type"][] = ["PRIMARY KEY", "UNIQUE", "FOREIGN KEY", "EXCLUDE", "CHECK", "NOT NULL"];

/** A parent adopts the first key that fits, so those that it has adopted come first. */
const placeOf = (constraint: Constraint): number =>
  CONSTRAINT_ORDER.indexOf(constraint.type) + (constraint.attachedTo ? 0 : CONSTRAINT_ORDER.length);

/** What an export says about a column in CREATE TABLE, if anything. */
function declareColumn(catalog: Catalog, table: Table, column: Column): string | undefined {
  if (!table.bound && !table.ofType)
    return column.inherited
      ? undefined
      : columnDefinition(catalog, column, { alwaysNameSequence: false, withDefault: true });
  const inherited = inheritedState(catalog, column);
  const expression = defaultOf(catalog, column.key);
  const options = clauses(
    expression !== undefined && expression !== inherited.default && `DEFAULT ${expression}`,
    column.notNull && !inherited.notNull && notNullClause(column),
  );
  return options ? `${column.ident} WITH OPTIONS ${options}` : undefined;
}

function declareTable(table: Table, catalog: Catalog): string[] {
  const columns = partsOf(catalog, table.key, "column")
    .map((column) => declareColumn(catalog, table, column))
    .filter((definition) => definition !== undefined);
  const constraints = partsOf(catalog, table.key, "constraint")
    .filter((constraint) => !constraint.inherited && !constraint.notValid && !isImpliedByParent(catalog, constraint))
    .sort((a, b) => placeOf(a) - placeOf(b));
  return [createTableWith(table, [...columns, ...constraints.map(constraintDefinition)])];
}

export const tableModule: KindModule<Table> = {
  designation: BY_KEY,
  rank: () => RANK.tables,
  compare: {
    fields: {
      ...RELATION_FIELDS,
      unlogged: "compared",
      partitionKey: "expression",
      bound: "expression",
      inherits: "compared",
      ofType: "compared",
      rowSecurity: "compared",
      forceRowSecurity: "compared",
      replicaIdentity: "compared",
    },
    needsRebuild: (old, next) => old.partitionKey !== next.partitionKey,
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: {
    statements: createTable,
    inline: undefined,
    alsoNeeds: ({ key, inherits = [] }, { diff }) =>
      diff.created.has(key) ? inherits.flatMap((parent) => inheritableParts(diff.to, parent)) : [],
    actsOnRows: NEVER,
  },
  alter: { committedFirst: NONE, beforeDrops: NONE, blockers, statements: alterTable },
  drop: {
    statements: dropTable,
    order: USUAL_DROP_ORDER,
    canBeSetAside: true,
    survivesRetype: NEVER,
    sparedFor: "nothing",
  },
  // Its own steps write `tableSettings`, as those of a rebuilt table have to wait for its rows.
  settings: NONE,
  comments: COMMENT_BY_KEY,
  access: ownedAndGrantedAs(BY_KEY),
  scratch: COPIED_EXACTLY,
  files: {
    statements: { CreateStmt: readCreateTable },
    objectTypes: { OBJECT_TABLE: "qualified" },
    isIgnored: (table, scope) =>
      IGNORED_BY_NAME(table, scope) || (table.bound !== undefined && scope.isIgnored(table.inherits?.[0])),
  },
  export: { placement: inFolder("tables"), statements: declareTable },
};
