import type { Context } from "../../context.ts";
import { sha256 } from "../../lib/bytes.ts";
import { found, notReady } from "../../lib/errors.ts";
import { names } from "../../names.ts";
import { PUBLIC_SCHEMA } from "../../postgres/catalog/base/object.ts";
import { allOf, mapCatalog } from "../../postgres/catalog/graph.ts";
import { type Catalog, is } from "../../postgres/catalog/model.ts";
import { split } from "../../sql/split.ts";
import { type Changelog, findChangelog, insertSnapshot, readSnapshot } from "../../store/changelogs.ts";
import type { HostedDatabase } from "../../store/databases.ts";
import type { Store } from "../../store/store.ts";
import { getDatabase } from "../../workspace/inventory/databases.ts";
import { deriveMigration } from "./derive.ts";
import { managedPart } from "./desired.ts";
import { statementsToCreate } from "./diff/migration.ts";
import { markIgnored } from "./files/ignore.ts";
import { SchemaProblems } from "./files/problems.ts";
import { type MigrationStatement, toScript } from "./model/statement.ts";
import { standInsOf } from "./scratch/copy.ts";
import { ScratchDatabase } from "./scratch/database.ts";
import { loadUnits } from "./scratch/load.ts";
import { type Sandbox, withSandbox } from "./scratch/sandbox.ts";

/** A schema as a script that builds it in an empty database. Changelogs store this, so that they outlive the model. */
export function dumpSchema(catalog: Catalog): string {
  const modelled = mapCatalog(catalog, (object) => (is(object, "unmodelled") ? undefined : object));
  const statements = statementsToCreate(modelled).filter(({ inScratch }) => inScratch !== "");
  const dropPublic = catalog.objects.has(PUBLIC_SCHEMA) ? [] : [{ sql: `DROP ${PUBLIC_SCHEMA}` }];
  return toScript([...dropPublic, ...statements].map(({ sql }, transaction) => ({ sql, transaction })));
}

/** Stores a schema, once however many changelogs have it, and returns its hash. */
export async function storeSnapshot(store: Store, catalog: Catalog): Promise<string> {
  const content = dumpSchema(catalog);
  const hash = await sha256(content);
  await insertSnapshot(store, hash, content);
  return hash;
}

export async function getChangelog(store: Store, name: string): Promise<Changelog> {
  const database = await getDatabase(store, name);
  return found(await findChangelog(store, database.id, Number(names.changelog.parse(name).changelog)), name);
}

export async function schemaOf(store: Store, { snapshot }: Changelog): Promise<string> {
  const content = snapshot === null ? undefined : await readSnapshot(store, snapshot);
  if (content === undefined)
    throw notReady("The schema could not be read when this changelog was written. Use another.");
  return content;
}

/** The catalog of a stored schema. What it needs and does not hold, such as a collation, is taken from the `live` one. */
async function loadDump(sandbox: Sandbox, dump: string, live: Catalog): Promise<Catalog> {
  const file = { path: "the stored schema", text: dump };
  const statements = [...split(dump)].filter((piece) => piece.kind === "statement");
  const units = statements.map(({ start, end }) => ({
    phase: "structure" as const,
    sql: dump.slice(start, end),
    origin: { file, start },
  }));
  const database = await ScratchDatabase.create(sandbox, live.database.searchPath);
  try {
    await loadUnits(database, { units, schemas: [] }, () => standInsOf(live));
  } catch (error) {
    if (!(error instanceof SchemaProblems)) throw error;
    throw notReady(`The stored schema can no longer be loaded on this server:\n${error.message}`);
  }
  return managedPart(await database.read(), live);
}

/** Either a stored schema's script, or the database as it is. */
export type SchemaVersion = { dump: string } | "live";

/** The statements that take one version of a database's schema to another. They are for reading, and are not proven. */
export async function statementsBetween(
  context: Context,
  database: HostedDatabase,
  live: Catalog,
  { from, to, ignore }: { from: SchemaVersion; to: SchemaVersion; ignore: string[] },
): Promise<MigrationStatement[]> {
  const textOf = (version: SchemaVersion): string => (version === "live" ? dumpSchema(live) : version.dump);
  if (textOf(from) === textOf(to)) return [];
  return withSandbox(context, database, live.database, async (sandbox) => {
    const start = markIgnored(await catalogOfVersion(sandbox, from, live), ignore);
    const end = markIgnored(await catalogOfVersion(sandbox, to, live), ignore);
    const goal = { catalog: managedPart(end, start), renames: [], prove: false };
    return (await deriveMigration(sandbox, start, goal)).statements;
  });
}

/** A stored schema holds no unmodelled objects, so it gets those of the live one. */
async function catalogOfVersion(sandbox: Sandbox, version: SchemaVersion, live: Catalog): Promise<Catalog> {
  if (version === "live") return live;
  const objects = new Map((await loadDump(sandbox, version.dump, live)).objects);
  for (const object of allOf(live, "unmodelled")) objects.set(object.key, { ...object, dependsOn: undefined });
  return { database: live.database, objects };
}
