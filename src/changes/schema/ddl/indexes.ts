import type { IndexTraits } from "../../../postgres/catalog/base/indexes.ts";
import type { Key } from "../../../postgres/catalog/base/object.ts";
import { find, requirementsOf } from "../../../postgres/catalog/graph.ts";
import type { Constraint } from "../../../postgres/catalog/kinds/constraint.ts";
import type { Index } from "../../../postgres/catalog/kinds/index.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { type Diff, mayHaveRows } from "../model/diff.ts";
import type { DropOrder, FieldUse } from "../model/kind-module.ts";
import { type Statement, statement } from "../model/statement.ts";
import { clauses, optionName } from "./clauses.ts";
import { isInheritedConstraint } from "./constraints.ts";

/** An index, or a constraint, which may have one. */
export type IndexHolder = Index | Constraint;

export const INDEX_FIELDS: Record<keyof IndexTraits, FieldUse> = {
  body: "expression",
  attachedTo: "compared",
  clustered: "compared",
  replicaIdentity: "compared",
  statistics: "compared",
  columnNames: "ignored",
};

export function createIndex(index: Index, { concurrently = false, only = false } = {}): string {
  const head = clauses("CREATE", index.unique && "UNIQUE", "INDEX", concurrently && "CONCURRENTLY", index.ident);
  return clauses(head, "ON", only && "ONLY", index.on, "USING", index.body);
}

/** With its schema. */
export function indexName(catalog: Catalog, holder: IndexHolder): string {
  if (is(holder, "index")) return holder.qualified;
  const table = catalog.objects.get(holder.parent);
  return holder.on.slice(0, -(table?.ident.length ?? 0)) + holder.ident;
}

/** The fields that ALTER can change. An index that is not attached yet can be, as a new index of the parent adopts it. */
export const alterableIndexFields = ({ attachedTo }: IndexTraits): (keyof IndexTraits)[] =>
  attachedTo
    ? ["clustered", "replicaIdentity", "statistics"]
    : ["clustered", "replicaIdentity", "statistics", "attachedTo"];

/** The settings that have no place in an index's definition, where they differ from `old`. */
export function indexSettings(old: IndexTraits | undefined, next: IndexHolder, catalog: Catalog): string[] {
  const settings: string[] = [];
  if (next.clustered && !old?.clustered) settings.push(`ALTER ${next.parent} CLUSTER ON ${next.ident}`);
  if (next.replicaIdentity && !old?.replicaIdentity)
    settings.push(`ALTER ${next.parent} REPLICA IDENTITY USING INDEX ${next.ident}`);

  const oldTargets = old?.statistics ?? [];
  const nextTargets = next.statistics ?? [];
  const resets = oldTargets
    .map(optionName)
    .filter((column) => !nextTargets.map(optionName).includes(column))
    .map((column) => `${column}=-1`);
  for (const target of [...resets, ...nextTargets.filter((target) => !oldTargets.includes(target))])
    settings.push(`ALTER INDEX ${indexName(catalog, next)} ALTER COLUMN ${target.replace("=", " SET STATISTICS ")}`);
  return settings;
}

const resetReplicaIdentity = ({ parent }: IndexHolder): Statement =>
  statement(`ALTER ${parent} REPLICA IDENTITY DEFAULT`);

/** These name the table and not the index, so they must run before another index takes the setting over. */
export function clearIndexSettings(old: IndexHolder, next: IndexHolder): Statement[] {
  const statements: Statement[] = [];
  if (old.clustered && !next.clustered) statements.push(statement(`ALTER ${old.parent} SET WITHOUT CLUSTER`));
  if (old.replicaIdentity && !next.replicaIdentity) statements.push(resetReplicaIdentity(old));
  return statements;
}

/** A table that loses the index of its replica identity has none, and its publications would refuse every UPDATE. */
export const beforeIndexDrop = (holder: IndexHolder, { to }: Diff): Statement[] =>
  holder.replicaIdentity && to.objects.has(holder.parent) ? [resetReplicaIdentity(holder)] : [];

/** A partition's index goes with its parent index, whether or not its table goes. */
export const INDEX_DROP_ORDER: DropOrder<IndexHolder> = {
  goesWith: (holder) => [holder.attachedTo, holder.parent],
  separable: (holder) => holder.attachedTo === undefined && !isInheritedConstraint(holder),
  needs: (holder, from) => (holder.attachedTo ? [] : requirementsOf(from, holder)),
};

/** PostgreSQL rebuilds a retyped column's indexes by itself, but would give those of partitions new names. */
export const indexSurvivesRetype = (holder: IndexHolder, from: Catalog): boolean =>
  !isPartitioned(from, holder.parent) && !holder.attachedTo;

export const isPartitioned = (catalog: Catalog, table: Key): boolean =>
  find(catalog, table, "table")?.partitionKey !== undefined;

/** Whether a new index reads rows. A partitioned table only adopts its partitions' indexes, unless some are unmanaged. */
export function buildReadsRows(diff: Diff, { parent }: IndexHolder): boolean {
  if (!mayHaveRows(diff, parent)) return false;
  if (!isPartitioned(diff.from, parent)) return true;
  return [...diff.from.objects.values()].some((object) => object.unmanaged && object.dependsOn?.includes(parent));
}
