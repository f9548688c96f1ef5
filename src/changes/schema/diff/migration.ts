import { chunked, present } from "../../../lib/collections.ts";
import { type Key, PUBLIC_SCHEMA } from "../../../postgres/catalog/base/object.ts";
import { allOf, keysOf } from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { moduleOf } from "../kinds/registry.ts";
import { STOCK_PUBLIC_SCHEMA } from "../kinds/schema.ts";
import type { Diff } from "../model/diff.ts";
import type { MigrationStatement, Statement } from "../model/statement.ts";
import { writeBuild } from "./build.ts";
import { diffCatalogs } from "./diff.ts";
import { findLinks, type Links } from "./links.ts";
import { tablesToRebuild } from "./rebuilt-tables.ts";
import { refreshMaterializedViews } from "./refresh.ts";
import { writeTeardown } from "./teardown.ts";

export interface Migration {
  statements: MigrationStatement[];
  /** Objects that are not in the files, but stay because something unmanaged needs them. */
  spared: Key[];
}

/** Each new object takes a few locks until its transaction ends, and the server has room for some thousands. */
const OBJECTS_PER_TRANSACTION = 200;

/**
 * The migration that takes `from` to `to`: what must be committed first, then the main transaction, then what is better
 * done without locks. `renames` have been made in `from` already, and lead the main transaction.
 */
export function writeMigration(from: Catalog, to: Catalog, renames: Statement[] = []): Migration {
  const { diff, links } = diffUntilStable(from, to);
  const teardown = writeTeardown(diff);
  const build = writeBuild(diff, to, links.tablesToLink, teardown);

  const opening = [...renames, ...links.unlinkStatements, ...teardown.early];
  const closing = [...build.grants, ...teardown.late, ...refreshMaterializedViews(diff)];
  // Only a migration that takes nothing away can stop half way without harm.
  const onlyAdds = opening.length === 0 && teardown.late.length === 0;
  const main = onlyAdds
    ? chunked([...build.objects, closing], OBJECTS_PER_TRANSACTION).map((chunk) => chunk.flat())
    : [[...opening, ...build.objects.flat(), ...closing]];

  const transactions = [committedFirst(diff), ...main, ...build.online, ...teardown.concurrent.map((drop) => [drop])];
  const statements = transactions
    .filter((group) => group.length > 0)
    .flatMap((group, transaction) => group.map((member) => ({ ...member, transaction })));
  return { statements, spared: diff.spared };
}

/** The statements that make a catalog in an empty database, which has the schema `public` as initdb leaves it. */
export function statementsToCreate(catalog: Catalog): MigrationStatement[] {
  const objects = new Map<Key, DatabaseObject>();
  if (catalog.objects.has(PUBLIC_SCHEMA)) objects.set(PUBLIC_SCHEMA, STOCK_PUBLIC_SCHEMA);
  return writeMigration({ database: catalog.database, objects }, catalog).statements;
}

/** Which tables are unlinked depends on which are rebuilt, and the other way round, so this repeats until neither grows. */
function diffUntilStable(from: Catalog, to: Catalog): { diff: Diff; links: Links } {
  let rebuilt = new Set<Key>();
  for (;;) {
    const links = findLinks(from, to, rebuilt);
    const diff = diffCatalogs(links.from, links.to, rebuilt);
    const rowTypes = keysOf(allOf(from, "composite")).filter((key) => diff.dropped.has(key));
    const grown = new Set([...rebuilt, ...rowTypes, ...tablesToRebuild(from, to, diff.dropped)]);
    if (grown.size === rebuilt.size) return { diff, links };
    rebuilt = grown;
  }
}

function committedFirst({ from, to, altered }: Diff): Statement[] {
  return [...to.objects.values()]
    .filter(({ key }) => altered.has(key))
    .flatMap((next) => moduleOf(next).alter.committedFirst(present(from.objects.get(next.key)), next));
}
