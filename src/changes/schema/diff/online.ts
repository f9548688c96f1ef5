import { addTo, present } from "../../../lib/collections.ts";
import type { Key } from "../../../postgres/catalog/base/object.ts";
import { find, partsOf, reachable } from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { clauses } from "../ddl/clauses.ts";
import { createIndex, type IndexHolder, indexName, isPartitioned } from "../ddl/indexes.ts";
import { type Diff, mayHaveRows } from "../model/diff.ts";
import { type Statement, statement } from "../model/statement.ts";
import { allNeedsOf, type ScheduleItem } from "./schedule.ts";

/** Whether this is a new index, or a key with one, that can be built without locking a table that has rows. */
export function canBuildConcurrently(diff: Diff, object: DatabaseObject | undefined): object is IndexHolder {
  if (!is(object, "index", "constraint") || !diff.created.has(object.key)) return false;
  if (!mayHaveRows(diff, object.parent) || isPartitioned(diff.to, object.parent)) return false;
  if (is(object, "index")) return true;
  return ["PRIMARY KEY", "UNIQUE"].includes(object.type) && !object.definition.includes(" WITHOUT OVERLAPS)");
}

/** `build` runs outside any transaction. For a key, `adopt` then makes the constraint from the index. */
export function buildConcurrently(to: Catalog, holder: IndexHolder): { build: Statement; adopt: Statement[] } {
  if (is(holder, "index")) return { build: statement(createIndex(holder, { concurrently: true })), adopt: [] };
  const { ident, on, parent, body, type, definition } = holder;
  const deferral = / DEFERRABLE( INITIALLY DEFERRED)?$/.exec(definition)?.[0].trim();
  return {
    build: statement(`CREATE UNIQUE INDEX CONCURRENTLY ${ident} ON ${on} USING ${present(body)}`),
    adopt: [
      {
        sql: clauses(`ALTER ${parent} ADD CONSTRAINT ${ident} ${type} USING INDEX ${ident}`, deferral),
        cleanup: `DROP INDEX CONCURRENTLY ${indexName(to, holder)}`,
      },
    ],
  };
}

/**
 * The items that wait until after the main transaction: concurrent builds, if all that needs them can wait too.
 * `lingering` has the dropped indexes that are still there by then.
 */
export function postponedItems(diff: Diff, items: ScheduleItem[], lingering: ReadonlySet<Key>): Set<Key> {
  const neededBy = new Map<Key, Key[]>();
  for (const item of items) for (const need of allNeedsOf(item)) addTo(neededBy, need, item.id);
  const followers = (key: Key): Key[] => neededBy.get(key) ?? [];
  const canWaitWithFollowers = (key: Key): boolean =>
    [...reachable([key], followers)].every((follower) => canWait(diff, follower, lingering));

  const builds = items.map(({ id }) => id).filter((key) => canBuildConcurrently(diff, diff.to.objects.get(key)));
  return reachable(builds.filter(canWaitWithFollowers), followers);
}

/** Only a new index or constraint can, and only if what guarded the rows before is not missing in between. */
function canWait(diff: Diff, key: Key, lingering: ReadonlySet<Key>): boolean {
  const object = find(diff.to, key, "index", "constraint");
  if (!object || !diff.created.has(key)) return false;
  if (is(object, "index") && !object.unique) return true;
  if (is(object, "constraint") && object.references) return !diff.dropped.has(key);
  const isLostAtOnce = (old: IndexHolder): boolean => diff.dropped.has(old.key) && !lingering.has(old.key);
  return !partsOf(diff.from, object.parent, "index", "constraint").some((old) => guardsRows(old) && isLostAtOnce(old));
}

const guardsRows = (holder: IndexHolder): boolean =>
  is(holder, "index") ? holder.unique === true && !holder.invalid : holder.body !== undefined;
