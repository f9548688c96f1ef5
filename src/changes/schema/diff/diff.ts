import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import { attachedTo, dependentsOf, find } from "../../../postgres/catalog/graph.ts";
import { type Column, isTableColumn } from "../../../postgres/catalog/kinds/column.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { isInheritedConstraint } from "../ddl/constraints.ts";
import { moduleOf } from "../kinds/registry.ts";
import type { Diff } from "../model/diff.ts";
import { changedFields, isCompared } from "./compare.ts";
import { neededByUnmanaged, refuseUnlessImplied } from "./unmanaged.ts";

/** Decides what is dropped, created and altered. `rebuilt` has the tables and types that an earlier pass found to need it. */
export function diffCatalogs(from: Catalog, to: Catalog, rebuilt: ReadonlySet<Key>): Diff {
  const diff: Diff = {
    from,
    to,
    dropped: new Set(),
    created: new Set(),
    altered: new Set(),
    retyped: new Set(),
    forced: new Set(),
    spared: [],
  };
  const cascade = new Cascade(diff);
  const spared = neededByUnmanaged(diff);
  for (const [key, old] of from.objects) {
    if (!isCompared(old) || is(old, "defaultPrivileges")) continue;
    const next = to.objects.get(key);
    if (!next && spared.has(key)) diff.spared.push(key);
    else if (!next || rebuilt.has(key)) cascade.drop(old);
    else compareObject(diff, cascade, old, next);
  }
  cascade.finish();

  for (const next of to.objects.values()) if (mustBeCreated(diff, next)) diff.created.add(next.key);
  for (const key of diff.retyped) diff.altered.add(key);
  for (const key of diff.dropped) {
    diff.altered.delete(key);
    diff.retyped.delete(key);
  }
  return diff;
}

function compareObject(diff: Diff, cascade: Cascade, old: DatabaseObject, next: DatabaseObject): void {
  const changed = changedFields(old, next);
  if (changed.length === 0) return;
  const { compare, alter } = moduleOf(old);
  if (old.kind !== next.kind || compare.needsRebuild(old, next, changed, diff)) {
    cascade.drop(old);
    return;
  }
  diff.altered.add(old.key);
  if (is(old, "column") && isTableColumn(old) && (changed.includes("type") || changed.includes("collation")))
    cascade.retype(old);
  for (const blocker of alter.blockers(old, next, diff)) cascade.force(blocker, old);
}

function mustBeCreated({ from, dropped }: Diff, next: DatabaseObject): boolean {
  // An unmodelled object is only ever in `to` for a scratch database, which gets its stand-in.
  if (is(next, "defaultPrivileges") || !(isCompared(next) || is(next, "unmodelled"))) return false;
  const old = from.objects.get(next.key);
  if (!old || dropped.has(next.key)) return true;
  if (!isInheritedConstraint(old)) return false;
  // A copy of a check or foreign key goes when its parent's does, so a child that is to keep it gets its own.
  const parents = find(from, old.parent, "table")?.inherits ?? [];
  return parents.some((parent) => dropped.has(`CONSTRAINT ${old.ident} ON ${nameIn(parent)}`));
}

/** Follows drops and changes of type to the objects that depend on them, and records it all in the diff. */
class Cascade {
  readonly #diff: Diff;
  /** A queue, as a chain of dependencies can be longer than the stack is deep. */
  readonly #pending: (() => void)[] = [];

  constructor(diff: Diff) {
    this.#diff = diff;
  }

  drop(old: DatabaseObject): void {
    const { dropped } = this.#diff;
    if (dropped.has(old.key) || is(old, "defaultPrivileges")) return;
    dropped.add(old.key);
    this.#pending.push(() => this.#followDrop(old));
  }

  /** Drops an object for the sake of another. */
  force(dependent: DatabaseObject, cause: DatabaseObject): void {
    if (dependent.unmanaged) refuseUnlessImplied(this.#diff, dependent, cause);
    else this.drop(dependent);
    this.#diff.forced.add(dependent.key);
  }

  retype(column: Column): void {
    const { retyped } = this.#diff;
    if (retyped.has(column.key)) return;
    retyped.add(column.key);
    this.#pending.push(() => this.#followRetype(column));
  }

  finish(): void {
    for (const follow of this.#pending) follow();
  }

  #followDrop(old: DatabaseObject): void {
    const { from } = this.#diff;
    for (const dependent of [...dependentsOf(from, old.key), ...attachedTo(from, old.key)])
      this.#release(dependent, old);
    // A partition's index cannot go without its parent index.
    const parentIndex = is(old, "index", "constraint") && old.attachedTo && from.objects.get(old.attachedTo);
    if (parentIndex) this.force(parentIndex, old);
  }

  #followRetype(column: Column): void {
    const diff = this.#diff;
    for (const dependent of dependentsOf(diff.from, column.key)) {
      if (moduleOf(dependent).drop.survivesRetype(dependent, column, diff)) diff.forced.add(dependent.key);
      else this.#release(dependent, column);
    }
  }

  /** Makes `dependent` stop depending on `needed`: by dropping it, unless it is a column whose values must stay. */
  #release(dependent: DatabaseObject, needed: DatabaseObject): void {
    const next = find(this.#diff.to, dependent.key, "column");
    const holdsValues = is(dependent, "column") && isTableColumn(dependent) && !dependent.unmanaged;
    const keepsValues = holdsValues && dependent.parent !== needed.key && next && next.generated === undefined;
    if (!keepsValues) {
      this.force(dependent, needed);
      return;
    }
    // Its type is made anew under the same name. Otherwise it is only losing its expression, or has a new type anyway.
    const isPartOfExpression = is(needed, "column", "function", "procedure", "aggregate");
    if (next.dependsOn?.includes(needed.key) && !isPartOfExpression) this.retype(dependent);
  }
}
