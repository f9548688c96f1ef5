import { addTo, present } from "../../../lib/collections.ts";
import { allOf, find, partsOf } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import type { Table } from "../../../postgres/catalog/kinds/table.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { moduleOf } from "../kinds/registry.ts";
import type { CatalogPair } from "../model/diff.ts";
import { nameId } from "../model/names.ts";
import { type Statement, statement } from "../model/statement.ts";

/** From a `railyard:renamed-from` comment. Names are as the catalog holds them, without quotes. */
export interface Rename {
  schema: string;
  table: string;
  /** Left out when it is the table that is renamed. */
  column?: string;
  from: string;
  /** For a table that also moves. */
  fromSchema?: string;
}

function createSchemaIfNew({ from, to }: CatalogPair, name: string): Statement[] {
  const schema = allOf(to, "schema").find((candidate) => candidate.name === name);
  return schema && !from.objects.has(schema.key) ? [statement(`CREATE SCHEMA IF NOT EXISTS ${schema.ident}`)] : [];
}

const tablesByName = (catalog: Catalog): Map<string, Table> =>
  new Map(allOf(catalog, "table").map((table) => [nameId(table), table]));

const columnNamed = (catalog: Catalog, table: Table | undefined, name: string | undefined): Column | undefined =>
  table && partsOf(catalog, table.key, "column").find((column) => column.name === name);

/** A rename happens only while the old name exists and the new one does not, so its comment is harmless afterwards. */
export function declaredRenames(from: Catalog, to: Catalog, renames: Rename[]): Statement[] {
  if (renames.length === 0) return [];
  const oldTables = tablesByName(from);
  const nextTables = tablesByName(to);
  const statements: Statement[] = [];

  for (const rename of renames.filter(({ column }) => column === undefined)) {
    const oldId = nameId({ schema: rename.fromSchema ?? rename.schema, name: rename.from });
    const old = oldTables.get(oldId);
    const next = nextTables.get(nameId({ schema: rename.schema, name: rename.table }));
    if (!old || old.unmanaged || !next || from.objects.has(next.key)) continue;
    statements.push(...renameTable({ from, to }, rename, old, next));
    // Its columns are looked for under its new name.
    oldTables.delete(oldId);
    oldTables.set(nameId(next), old);
  }

  for (const rename of renames.filter(({ column }) => column !== undefined)) {
    const tableId = nameId({ schema: rename.schema, name: rename.table });
    const old = columnNamed(from, oldTables.get(tableId), rename.from);
    const next = columnNamed(to, nextTables.get(tableId), rename.column);
    if (!old || old.inherited || !next || columnNamed(from, oldTables.get(tableId), rename.column)) continue;
    statements.push(statement(`ALTER ${next.parent} RENAME COLUMN ${old.ident} TO ${next.ident}`));
  }
  return statements;
}

function renameTable(catalogs: CatalogPair, rename: Rename, old: Table, next: Table): Statement[] {
  const schemaIdent = next.qualified.slice(0, -next.ident.length - 1);
  const statements: Statement[] = [];
  if ((rename.fromSchema ?? rename.schema) !== rename.schema)
    statements.push(
      ...createSchemaIfNew(catalogs, next.schema),
      statement(`ALTER ${old.key} SET SCHEMA ${schemaIdent}`),
    );
  if (rename.from !== rename.table)
    statements.push(statement(`ALTER TABLE ${schemaIdent}.${old.ident} RENAME TO ${next.ident}`));
  return statements;
}

/** The objects that `other` lacks and that may have been renamed, by their kind and signature. */
function renameCandidates(catalog: Catalog, other: Catalog): Map<string, DatabaseObject[]> {
  const candidates = new Map<string, DatabaseObject[]>();
  for (const object of catalog.objects.values()) {
    if (object.unmanaged || other.objects.has(object.key)) continue;
    const signature = moduleOf(object).compare.inferredRename?.signature(object, catalog);
    if (signature !== undefined) addTo(candidates, `${object.kind}\0${signature}`, object);
  }
  return candidates;
}

/** Renames what differs only in its name, where its kind allows that, and moves extensions to their declared schemas. */
export function inferredRenames(from: Catalog, to: Catalog): Statement[] {
  const added = renameCandidates(to, from);
  const taken = relationNames(from);
  const statements: Statement[] = [];
  for (const [signature, gone] of renameCandidates(from, to)) {
    for (const [index, old] of gone.entries()) {
      const next = added.get(signature)?.[index];
      const { inferredRename, takesRelationName } = moduleOf(old).compare;
      if (!next || (takesRelationName(next) && taken.has(nameId(next)))) continue;
      statements.push(statement(present(inferredRename).sql(old, next)));
    }
  }
  for (const { key, schema, schemaIdent } of allOf(to, "extension")) {
    const old = find(from, key, "extension");
    if (old && old.schema !== schema)
      statements.push(...createSchemaIfNew({ from, to }, schema), statement(`ALTER ${key} SET SCHEMA ${schemaIdent}`));
  }
  return statements;
}

/** The `nameId`s of relations and types. They share one namespace, as every table has a type of its name. */
export function relationNames(catalog: Catalog): Set<string> {
  const names = new Set<string>();
  for (const object of catalog.objects.values()) {
    if (moduleOf(object).compare.takesRelationName(object)) names.add(nameId(object));
  }
  return names;
}
