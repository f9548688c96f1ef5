import { addTo, dependenciesFirst, present } from "../../../lib/collections.ts";
import type { Key } from "../../../postgres/catalog/base/object.ts";
import { allOf, allPartsOf, owningColumnOf, requirementsOf, rootOf } from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { ignoreDirectives } from "../files/ignore-patterns.ts";
import { KIND_MODULES, moduleOf } from "../kinds/registry.ts";
import type { Placement } from "../model/kind-module.ts";
import { declareObject } from "./declarations.ts";
import { fileNamer } from "./file-names.ts";
import { exportHeader } from "./header.ts";

export interface ExportedFile {
  path: string;
  content: string;
}

/** An object that is not written along with another. */
interface TopLevel {
  object: DatabaseObject;
  placement: Extract<Placement, { in: "ownFile" | "sharedFile" | "schemaFile" }>;
}

const DATABASE_FILE = "database.sql";
const KIND_ORDER = Object.keys(KIND_MODULES);

function topLevelObjects(catalog: Catalog): TopLevel[] {
  const found: TopLevel[] = [];
  for (const object of catalog.objects.values()) {
    if (object.unmanaged) continue;
    const placement = moduleOf(object).export.placement(object, catalog);
    if (placement.in === "ownFile" || placement.in === "sharedFile" || placement.in === "schemaFile")
      found.push({ object, placement });
  }
  return found.sort((a, b) => KIND_ORDER.indexOf(a.object.kind) - KIND_ORDER.indexOf(b.object.kind));
}

/** The objects of each file, by its path. Every schema has a `schema.sql`, even an empty one. */
function layOut(catalog: Catalog): Map<string, DatabaseObject[]> {
  const topLevel = topLevelObjects(catalog);
  const schemas = new Set<string>();
  const namesByFolder = new Map<string, string[]>();
  for (const { object, placement } of topLevel) {
    // An extension or default privileges alone do not earn a schema such as pg_catalog a folder.
    if (is(object, "schema") || (placement.in !== "schemaFile" && object.schema)) schemas.add(object.schema);
    if (placement.in === "ownFile") addTo(namesByFolder, `${placement.folder}/${object.schema}`, object.name);
  }
  const schemaFolder = fileNamer([...schemas]);
  const fileNamers = new Map(Array.from(namesByFolder, ([folder, names]) => [folder, fileNamer(names)]));
  const pathIn = (schema: string, file: string): string => `schemas/${schemaFolder(schema)}/${file}.sql`;

  function pathOf({ object: { schema, name }, placement }: TopLevel): string {
    if (!schemas.has(schema)) return DATABASE_FILE;
    switch (placement.in) {
      case "schemaFile":
        return pathIn(schema, "schema");
      case "sharedFile":
        return pathIn(schema, placement.file);
      case "ownFile": {
        const fileName = present(fileNamers.get(`${placement.folder}/${schema}`));
        return pathIn(schema, `${placement.folder}/${fileName(name)}`);
      }
    }
  }

  const files = new Map<string, DatabaseObject[]>();
  for (const schema of schemas.size > 0 ? schemas : ["public"]) files.set(pathIn(schema, "schema"), []);
  for (const entry of topLevel) addTo(files, pathOf(entry), entry.object);
  return files;
}

/** Yields one file at a time, so that a large export need not be held as text. */
export function* exportFiles(catalog: Catalog, ignore: string[]): Generator<ExportedFile> {
  const files = layOut(catalog);
  if (ignore.length > 0 && !files.has(DATABASE_FILE)) files.set(DATABASE_FILE, []);
  for (const path of [...files.keys()].sort()) {
    const directives = path === DATABASE_FILE ? ignoreDirectives(ignore) : "";
    const declarations = present(files.get(path)).map((object) => declareObject(catalog, object));
    yield { path, content: [exportHeader(path), directives, ...declarations].filter(Boolean).join("\n") };
  }
}

/** The same declarations in one file. As far as cycles allow, each comes after what it needs, so psql can often run it. */
export function exportSingleFile(catalog: Catalog, ignore: string[]): string {
  const byKey = new Map(topLevelObjects(catalog).map(({ object }) => [object.key, object]));

  /** The top-level object that another is written with. */
  function hostOf(key: Key): DatabaseObject | undefined {
    const object = catalog.objects.get(key);
    if (!object) return undefined;
    const root = rootOf(catalog, object);
    const column = is(root, "sequence") ? owningColumnOf(catalog, root.key) : undefined;
    return column ? hostOf(column) : byKey.get(root.key);
  }

  function needsOf(object: DatabaseObject): DatabaseObject[] {
    const members = [object, ...allPartsOf(catalog, object.key)];
    const needed = new Set(members.flatMap((member) => requirementsOf(catalog, member)));
    return Array.from(needed, hostOf).filter((host) => host !== undefined);
  }

  const declarations = dependenciesFirst([...byKey.values()], needsOf).map((object) => declareObject(catalog, object));
  return [ignoreDirectives(ignore), ...declarations].filter(Boolean).join("\n") || "-- This database is empty.\n";
}

/** What an export or a migration leaves alone without having been told to. */
export const unmodelledWarnings = (catalog: Catalog): string[] =>
  allOf(catalog, "unmodelled").map(
    ({ description }) => `Railyard does not manage the ${description}. It is left as it is.`,
  );
