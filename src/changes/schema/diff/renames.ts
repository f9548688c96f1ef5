import { groupBy } from "../../../lib/collections.ts";
import { allOf, find, partsOf } from "../../../postgres/catalog/graph.ts";
import { type Catalog, type DatabaseObject, is, type Key, nameIn } from "../../../postgres/catalog/model.ts";
import { type Change, change } from "../model/statement.ts";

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

const createSchemaFor = (from: Catalog, to: Catalog, name: string): Change[] =>
  allOf(to, "schema").flatMap((schema) =>
    schema.name === name && !from.objects.has(schema.key) ? change(`CREATE SCHEMA IF NOT EXISTS ${schema.ident}`) : [],
  );

/** A rename happens only while the old name exists and the new one does not, so its comment is harmless afterwards. */
export function declaredRenames(from: Catalog, to: Catalog, renames: Rename[]): Change[] {
  if (renames.length === 0) return [];
  const tablesOf = (catalog: Catalog) =>
    new Map(allOf(catalog, "table").map((table) => [`${table.schema}\0${table.name}`, table]));
  const [had, wanted] = [tablesOf(from), tablesOf(to)];
  const changes: Change[] = [];

  for (const { schema, table, from: oldName, fromSchema = schema } of renames.filter(
    ({ column }) => column === undefined,
  )) {
    const [old, next] = [had.get(`${fromSchema}\0${oldName}`), wanted.get(`${schema}\0${table}`)];
    if (!old || old.unmanaged || !next || from.objects.has(next.key)) continue;
    const schemaIdent = next.qualified.slice(0, -next.ident.length - 1);
    if (fromSchema !== schema)
      changes.push(...createSchemaFor(from, to, schema), change(`ALTER ${old.key} SET SCHEMA ${schemaIdent}`));
    if (oldName !== table) changes.push(change(`ALTER TABLE ${schemaIdent}.${old.ident} RENAME TO ${next.ident}`));
    had.delete(`${fromSchema}\0${oldName}`);
    had.set(`${schema}\0${table}`, old);
  }

  for (const { schema, table, column, from: oldName } of renames.filter((rename) => rename.column !== undefined)) {
    const [old, next] = [had.get(`${schema}\0${table}`), wanted.get(`${schema}\0${table}`)];
    const columnOf = (catalog: Catalog, key: Key | undefined, name: string | undefined) =>
      partsOf(catalog, key ?? "", "column").find((one) => one.name === name);
    const [before, after] = [columnOf(from, old?.key, oldName), columnOf(to, next?.key, column)];
    if (before && !before.inherited && after && !columnOf(from, old?.key, column)) {
      changes.push(change(`ALTER ${after.parent} RENAME COLUMN ${before.ident} TO ${after.ident}`));
    }
  }
  return changes;
}

/** What makes two objects of different names the same. Undefined for kinds that are never taken to be renamed. */
function essence(catalog: Catalog, object: DatabaseObject): string | undefined {
  if (is(object, "index") && !object.invalid) return ["index", object.parent, object.unique, object.body].join("\0");
  if (is(object, "constraint") && !object.inherited) return ["constraint", object.parent, object.definition].join("\0");
  const column = is(object, "sequence") && (object.parent ?? partsOf(catalog, object.key, "sequenceOwner")[0]?.column);
  return column ? ["sequence", object.schema, object.parent ? "identity" : "owned", column].join("\0") : undefined;
}

/**
 * An index, a constraint or a column's sequence that differs only in its name is renamed: that keeps the sequence's
 * value and spares a build. An extension is moved.
 */
export function inferredRenames(from: Catalog, to: Catalog): Change[] {
  const onlyIn = (catalog: Catalog, other: Catalog) =>
    groupBy(
      allOf(catalog, "index", "constraint", "sequence").filter(
        (object) => !object.unmanaged && !other.objects.has(object.key),
      ),
      (object) => essence(catalog, object),
    );
  const [gone, added] = [onlyIn(from, to), onlyIn(to, from)];
  const taken = relationNames(from);
  const changes: Change[] = [];
  for (const [shared, candidates] of gone) {
    for (const [index, old] of candidates.entries()) {
      const next = shared === undefined ? undefined : added.get(shared)?.[index];
      if (!next || (isRelation(next) && taken.has(`${next.schema}\0${next.name}`))) continue;
      changes.push(
        change(
          is(old, "constraint")
            ? `ALTER ${old.parent} RENAME CONSTRAINT ${old.ident} TO ${next.ident}`
            : `ALTER ${old.key} RENAME TO ${next.ident}`,
        ),
      );
    }
  }
  for (const { key, schema, schemaIdent } of allOf(to, "extension")) {
    const old = find(from, key, "extension");
    if (old && old.schema !== schema)
      changes.push(
        ...createSchemaFor(from, to, schema),
        change(`ALTER EXTENSION ${nameIn(key)} SET SCHEMA ${schemaIdent}`),
      );
  }
  return changes;
}

const isRelation = (object: DatabaseObject): boolean =>
  is(object, "table", "view", "materializedView", "index", "sequence", "composite") ||
  (is(object, "constraint") && object.body !== undefined);

/** As `schema\0name`: these share one namespace. Types are among them, as every table has one. */
export function relationNames(catalog: Catalog): Set<string> {
  const names = new Set<string>();
  for (const object of catalog.objects.values()) {
    if (isRelation(object) || is(object, "enum", "domain", "range", "unmodelled"))
      names.add(`${object.schema}\0${object.name}`);
  }
  return names;
}
