import { chunked, dependenciesFirst, present } from "../../../lib/collections.ts";
import { allOf, dependentsOf, find, reachable } from "../../../postgres/catalog/graph.ts";
import { type Catalog, type DatabaseObject, is, type Key, type View } from "../../../postgres/catalog/model.ts";
import { PUBLIC_COMMENT, PUBLIC_SCHEMA } from "../ddl/objects.ts";
import { blocksAll, type Change, type MigrationStatement } from "../model/statement.ts";
import { defaultPrivilegeChanges, grantsFor } from "./access.ts";
import { addLabels } from "./alter.ts";
import { Builder } from "./build.ts";
import { buildJobs, copyId, tablesToCopy, tieId } from "./build-order.ts";
import { type Changes, findChanges, tablesToRebuild } from "./diff.ts";
import { type Unlinked, unlink } from "./links.ts";
import { OnlineForms } from "./online.ts";
import { schedule } from "./schedule.ts";
import { planTeardown } from "./teardown.ts";

export interface Migration {
  statements: MigrationStatement[];
  /** Objects that are not in the files, but stay because something unmanaged needs them. */
  spared: Key[];
}

/** Each new object takes a few locks until its transaction ends, and the server has room for some thousands. */
const JOBS_PER_TRANSACTION = 200;

/**
 * The statements that take `from` to `to`: new enum labels, then one transaction, then what is better done without
 * locks. `renames` have been made in `from` already, and lead the transaction.
 */
export function planMigration(from: Catalog, to: Catalog, renames: Change[] = []): Migration {
  const { changes, cuts, ties } = analyse(from, to);
  const teardown = planTeardown(changes);
  const defaults = defaultPrivilegeChanges(changes).filter(([, statements]) => statements.length > 0);
  const work = {
    changes,
    declared: to,
    ties,
    copies: tablesToCopy(changes, to),
    defaultPrivileges: defaults.map(([object]) => object),
  };
  const online = new OnlineForms(changes, ties, teardown.lingering);
  const builder = new Builder(work, online);
  const special = new Map<string, () => Change[]>([
    ...defaults.map(([{ key }, statements]) => [key, () => statements] as const),
    ...ties.map((table) => [tieId(table.key), () => builder.tie(table)] as const),
    ...work.copies.map(
      (table) => [copyId(table.key), () => builder.copy(table, present(teardown.aside.get(table.key)))] as const,
    ),
  ]);

  const jobs = schedule(buildJobs(work));
  const postponed = online.postponed(jobs);
  const granted = new Set<Key>();
  const grants = (keys: Key[]): Change[] =>
    keys.flatMap((key) => {
      const object = changes.to.objects.get(find(changes.to, key, "column")?.parent ?? key);
      return object && !granted.has(object.key) && granted.add(object.key) ? grantsFor(changes, object) : [];
    });
  // A new object's privileges go with it, so that it is never open to more roles than it should be.
  const built = jobs
    .filter(({ id }) => !postponed.has(id))
    .map((job) => [
      ...(special.get(job.id)?.() ?? builder.build(job)),
      ...grants([job.id, ...job.parts.map(({ id }) => id)].filter((key) => isNewWhole(changes, key))),
    ]);
  const concurrent = jobs.filter(({ id }) => postponed.has(id)).flatMap((job) => builder.buildOnline(job));

  const before = [...renames, ...cuts, ...teardown.early];
  const after = [...grants([...changes.created, ...changes.altered]), ...teardown.late, ...refreshes(changes)];
  // Only a plan that takes nothing away can stop half way without harm.
  const main =
    before.length + teardown.late.length > 0
      ? [[...before, ...built.flat(), ...after]]
      : chunked([...built, after], JOBS_PER_TRANSACTION).map((part) => part.flat());
  const labels = allOf(changes.to, "enum").flatMap((next) =>
    changes.altered.has(next.key) ? addLabels(present(find(changes.from, next.key, "enum")), next) : [],
  );
  const transactions = [
    labels,
    ...main,
    ...builder.notNulls,
    ...concurrent,
    ...builder.validations,
    ...teardown.concurrent.map((drop) => [drop]),
  ];
  return {
    statements: transactions
      .filter((statements) => statements.length > 0)
      .flatMap((statements, transaction) => statements.map((statement) => ({ ...statement, transaction }))),
    spared: changes.spared,
  };
}

const isNewWhole = ({ to, created }: Changes, key: Key): boolean =>
  created.has(key) && !is(to.objects.get(key), "column");

/** Which tables are cut loose depends on which are rebuilt, and the other way round, so it goes on until both stand. */
function analyse(from: Catalog, to: Catalog): Pick<Unlinked, "cuts" | "ties"> & { changes: Changes } {
  for (let replaced = new Set<Key>(); ; ) {
    const { cuts, ties, ...loose } = unlink(from, to, replaced);
    const changes = findChanges(loose.from, loose.to, replaced);
    const types = allOf(from, "composite").flatMap(({ key }) => (changes.dropped.has(key) ? key : []));
    const grown = new Set([...replaced, ...types, ...tablesToRebuild({ ...changes, from }, to)]);
    if (grown.size === replaced.size) return { changes, cuts, ties };
    replaced = grown;
  }
}

/** Materialized views are filled last: their queries may call functions whose needs PostgreSQL does not record. */
function refreshes({ from, to, created }: Changes): Change[] {
  const isFilled = (view: View): boolean => (find(from, view.key, "materializedView") ?? view).populated === true;
  const views = allOf(to, "materializedView");
  const readers = (key: Key): Key[] =>
    dependentsOf(to, key).flatMap((dependent) => (is(dependent, "view", "materializedView") ? dependent.key : []));
  const unfillable = reachable(
    views.filter((view) => !isFilled(view)).map(({ key }) => key),
    readers,
  );
  const sources = (object: DatabaseObject): DatabaseObject[] =>
    (object.dependsOn ?? []).flatMap((key) => find(to, key, "view", "materializedView", "function") ?? []);
  return dependenciesFirst<DatabaseObject>(views, sources)
    .filter((view) => is(view, "materializedView") && created.has(view.key) && !unfillable.has(view.key))
    .map(({ key }) => ({
      sql: `REFRESH ${key}`,
      inScratch: "",
      ...(from.objects.has(key) && { hazards: blocksAll(key.replace("MATERIALIZED VIEW ", ""), "it is filled") }),
    }));
}

/** The statements that make a catalog in an empty database, which has the schema `public` as initdb leaves it. */
export function planFromNothing(catalog: Catalog): MigrationStatement[] {
  const stock: DatabaseObject = {
    kind: "schema",
    key: PUBLIC_SCHEMA,
    id: "",
    schema: "public",
    name: "public",
    ident: "public",
    comment: PUBLIC_COMMENT,
  };
  const objects = new Map(catalog.objects.has(stock.key) ? [[stock.key, stock]] : []);
  return planMigration({ database: catalog.database, objects }, catalog).statements;
}
