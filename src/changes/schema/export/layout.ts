import { dependenciesFirst, groupBy, present } from "../../../lib/collections.ts";
import { allOf, allPartsOf, partsOf, requirementsOf, rootOf } from "../../../postgres/catalog/graph.ts";
import { type Catalog, type DatabaseObject, is, type Key, type Kind } from "../../../postgres/catalog/model.ts";
import { ignoreDirectives } from "../files/ignore-patterns.ts";
import { declare } from "./declarations.ts";
import { fileNamer } from "./file-names.ts";
import { exportHeader } from "./header.ts";

export interface ExportedFile {
  path: string;
  content: string;
}

const FOLDERS: Partial<Record<Kind, string>> = {
  table: "tables",
  view: "views",
  materializedView: "materialized_views",
  function: "functions",
  aggregate: "functions",
  procedure: "procedures",
  enum: "types",
  domain: "types",
  composite: "types",
  range: "types",
};

const ORDER: Kind[] = [
  "schema",
  "extension",
  "defaultPrivileges",
  "enum",
  "domain",
  "composite",
  "range",
  "sequence",
  "function",
  "aggregate",
  "procedure",
  "table",
  "view",
  "materializedView",
];

/** The objects that are not written along with another. */
function topLevel(catalog: Catalog): DatabaseObject[] {
  const isOwned = (object: DatabaseObject): boolean =>
    is(object, "sequence") && partsOf(catalog, object.key, "sequenceOwner").length > 0;
  return allOf(catalog, ...ORDER)
    .filter((object) => !object.parent && !object.unmanaged && !isOwned(object))
    .sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind));
}

/** Yields one file at a time, so that a large export need not be held as text. */
export function* exportFiles(catalog: Catalog, ignore: string[]): Generator<ExportedFile> {
  const objects = topLevel(catalog);
  const declared = new Set(
    allOf(catalog, "schema")
      .filter((schema) => !schema.unmanaged)
      .map(({ name }) => name),
  );
  const schemas = new Set([
    ...declared,
    ...objects.filter(({ kind }) => FOLDERS[kind] || kind === "sequence").map(({ schema }) => schema),
  ]);
  const folderOf = fileNamer([...schemas]);
  const namers = new Map(
    Array.from(
      groupBy(objects, ({ schema, kind }) => `${FOLDERS[kind]}/${schema}`),
      ([group, members]) => [group, fileNamer(members.map(({ name }) => name))],
    ),
  );
  const pathOf = ({ kind, schema, name }: DatabaseObject): string => {
    // Default privileges for the whole database, and extensions in pg_catalog.
    if (!schemas.has(schema)) return "database.sql";
    const folder = FOLDERS[kind];
    const file = folder
      ? `${folder}/${present(namers.get(`${folder}/${schema}`))(name)}`
      : kind === "sequence"
        ? "sequences"
        : "schema";
    return `schemas/${folderOf(schema)}/${file}.sql`;
  };

  const files = groupBy(objects, pathOf);
  const ensure = (path: string): unknown => files.set(path, files.get(path) ?? []);
  for (const schema of schemas.size > 0 ? schemas : ["public"]) ensure(`schemas/${folderOf(schema)}/schema.sql`);
  if (ignore.length > 0) ensure("database.sql");
  for (const path of [...files.keys()].sort()) {
    const directives = path === "database.sql" ? ignoreDirectives(ignore) : "";
    const declarations = present(files.get(path)).map((object) => declare(catalog, object));
    yield { path, content: [exportHeader(path), directives, ...declarations].filter(Boolean).join("\n") };
  }
}

/** The same declarations in one file. As far as cycles allow, each comes after what it needs, so psql can often run it. */
export function exportSingleFile(catalog: Catalog, ignore: string[]): string {
  const objects = topLevel(catalog);
  const byKey = new Map(objects.map((object) => [object.key, object]));
  const writtenWith = (key: Key): DatabaseObject | undefined => {
    const object = catalog.objects.get(key);
    const root = object && rootOf(catalog, object);
    const [owner] = root?.kind === "sequence" ? partsOf(catalog, root.key, "sequenceOwner") : [];
    return owner ? writtenWith(owner.column) : root && byKey.get(root.key);
  };
  const ordered = dependenciesFirst(objects, (object) => {
    const needed = new Set<Key>();
    for (const one of [object, ...allPartsOf(catalog, object.key)])
      for (const key of requirementsOf(catalog, one)) needed.add(key);
    return Array.from(needed, writtenWith).filter((other) => other !== undefined);
  });
  const sections = [ignoreDirectives(ignore), ...ordered.map((object) => declare(catalog, object))].filter(Boolean);
  return sections.join("\n") || "-- This database is empty.\n";
}

/** What an export or a plan leaves alone without having been told to. */
export const unmodelledWarnings = (catalog: Catalog): string[] =>
  allOf(catalog, "unmodelled").map(
    ({ description }) => `Railyard does not manage the ${description}. It is left as it is.`,
  );
