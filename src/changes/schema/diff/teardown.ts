import { present } from "../../../lib/collections.ts";
import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import {
  allOf,
  dependentsOf,
  find,
  keysOf,
  partsOf,
  reachable,
  requirementsOf,
} from "../../../postgres/catalog/graph.ts";
import type { Constraint } from "../../../postgres/catalog/kinds/constraint.ts";
import type { Index } from "../../../postgres/catalog/kinds/index.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { isInheritedConstraint } from "../ddl/constraints.ts";
import { freeName, quoteFreeName } from "../ddl/generated-names.ts";
import { isPartitioned } from "../ddl/indexes.ts";
import { partitionsOf } from "../ddl/inheritance.ts";
import { moduleOf } from "../kinds/registry.ts";
import { type Diff, isRebuiltTable } from "../model/diff.ts";
import { nameId } from "../model/names.ts";
import { type Statement, statement } from "../model/statement.ts";
import { relationNames } from "./renames.ts";
import { type ScheduleItem, schedule } from "./schedule.ts";

/** The statements that drop. */
export interface Teardown {
  /** Before anything is built. */
  early: Statement[];
  /** After the columns and rows that needed these have been converted. */
  late: Statement[];
  /** After the main transaction, and after the indexes that take their place. */
  concurrent: Statement[];
  /** The qualified name under which an object waits to be dropped, if its own is needed meanwhile. */
  aside: Map<Key, string>;
  /** The indexes that stay until `concurrent`. */
  lingering: Set<Key>;
}

export function writeTeardown(diff: Diff): Teardown {
  const { from, dropped } = diff;
  const lingeringIndexes = allOf(from, "index").filter((index) => dropped.has(index.key) && canLinger(diff, index));
  const lingering = new Set(keysOf(lingeringIndexes));
  const late = lateDrops(diff);
  const early = new Set([...dropped].filter((key) => !late.has(key) && !lingering.has(key)));
  const { aside, renames } = setAside(diff, [...late, ...lingering]);
  return {
    early: [...alterBeforeDrops(diff), ...dropAll(diff, early, aside), ...renames],
    late: dropAll(diff, late, aside),
    concurrent: lingeringIndexes.map(({ key, qualified }) =>
      statement(`DROP INDEX CONCURRENTLY ${aside.get(key) ?? qualified}`),
    ),
    aside,
    lingering,
  };
}

/** Queries and uniqueness keep their index until its successor is built, unless something has to go at once. */
function canLinger({ from, to, forced, created }: Diff, index: Index): boolean {
  if (forced.has(index.key) || index.attachedTo || index.replicaIdentity || isPartitioned(from, index.parent))
    return false;
  // A new index of the parent could adopt the old one.
  const ancestors = reachable([index.parent], (key) => find(to, key, "table")?.inherits ?? []);
  ancestors.delete(index.parent);
  if ([...ancestors].some((table) => partsOf(to, table, "index").some(({ key }) => created.has(key)))) return false;
  if (dependentsOf(from, index.key).length > 0) return false;
  // A new foreign key could settle on the old index.
  const isNewForeignKey = ({ key, references }: Constraint): boolean =>
    created.has(key) && references?.table === index.parent;
  return !(index.unique && allOf(to, "constraint").some(isNewForeignKey));
}

/** The tables whose rows are still to be copied, what a column that is still to be converted stands on, and schemas. */
function lateDrops(diff: Diff): Set<Key> {
  const { from, dropped, retyped } = diff;
  const rebuiltTables = [...dropped].filter((key) => isRebuiltTable(diff, key));
  const holdingRows = reachable(rebuiltTables, (key) => keysOf(partitionsOf(from, key)));
  const schemas = [...dropped].filter((key) => find(from, key, "schema"));

  function droppedSupportsOf(key: Key): Key[] {
    const object = present(from.objects.get(key));
    const storedColumns = partsOf(from, key, "column").filter(({ generated }) => generated === undefined);
    // What a column's expression uses is not needed for its values.
    const requirements = requirementsOf(from, object).filter(
      (other) => !(is(object, "column") && find(from, other, "column", "function")),
    );
    return [...keysOf(storedColumns), ...requirements].filter((other) => dropped.has(other));
  }
  const needed = reachable([...holdingRows, ...retyped, ...schemas], droppedSupportsOf);
  return new Set([...needed].filter((key) => dropped.has(key)));
}

/** Renames those of the `waiting` objects whose names the goal needs. */
function setAside({ from, to }: Diff, waiting: Key[]): { aside: Map<Key, string>; renames: Statement[] } {
  const taken = relationNames(from);
  const wanted = relationNames(to);
  const aside = new Map<Key, string>();
  const renames: Statement[] = [];
  for (const key of waiting) {
    const object = present(from.objects.get(key));
    if (!moduleOf(object).drop.canBeSetAside || !("qualified" in object) || !wanted.has(nameId(object))) continue;
    const idOf = (name: string): string => nameId({ schema: object.schema, name });
    const name = freeName(object.name, "old", (candidate) => taken.has(idOf(candidate)) || wanted.has(idOf(candidate)));
    taken.add(idOf(name));
    aside.set(key, object.qualified.slice(0, -object.ident.length) + quoteFreeName(name));
    renames.push(statement(`ALTER ${key} RENAME TO ${quoteFreeName(name)}`));
  }
  return { aside, renames };
}

function alterBeforeDrops(diff: Diff): Statement[] {
  return [...diff.altered].flatMap((key) => {
    const next = present(diff.to.objects.get(key));
    return moduleOf(next).alter.beforeDrops(present(diff.from.objects.get(key)), next, diff);
  });
}

function dropAll(diff: Diff, keys: Set<Key>, aside: Map<Key, string>): Statement[] {
  const inOrderOfCreation = schedule(dropItems(diff.from, keys));
  return inOrderOfCreation
    .reverse()
    .flatMap(({ id }) => dropObject(diff, present(diff.from.objects.get(id)), aside.get(id)));
}

function dropObject(diff: Diff, object: DatabaseObject, asideName: string | undefined): Statement[] {
  const { designation, drop } = moduleOf(object);
  const keywords = object.key.slice(0, -nameIn(object.key).length);
  return drop.statements(object, asideName ? keywords + asideName : designation(object), diff);
}

/** What goes along with another object is a part of that one's item. */
function dropItems(from: Catalog, keys: Set<Key>): ScheduleItem[] {
  const objects = [...keys].sort().map((key) => present(from.objects.get(key)));
  function hostOf(object: DatabaseObject): Key {
    const candidates = moduleOf(object).drop.order.goesWith(object, from);
    const host = candidates.find((key) => key !== undefined && keys.has(key));
    return host === undefined ? object.key : hostOf(present(from.objects.get(host)));
  }

  const items = new Map<Key, ScheduleItem>();
  for (const object of objects) {
    if (hostOf(object) !== object.key) continue;
    const { rank, drop } = moduleOf(object);
    items.set(object.key, { id: object.key, rank: rank(object), needs: drop.order.needs(object, from), parts: [] });
  }
  for (const object of objects) {
    if (items.has(object.key)) continue;
    const { order } = moduleOf(object).drop;
    // An inherited constraint goes with its parent's at the latest, so it holds nothing up.
    const needs = isInheritedConstraint(object) ? [] : order.needs(object, from);
    present(items.get(hostOf(object))).parts.push({ id: object.key, needs, separable: order.separable(object) });
  }
  return [...items.values()];
}
