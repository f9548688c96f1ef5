import { notReady } from "../../../lib/errors.ts";
import {
  allOf,
  attachedTo,
  dependentsOf,
  find,
  partsOf,
  reachable,
  requirementsOf,
} from "../../../postgres/catalog/graph.ts";
import {
  type Attribute,
  type Catalog,
  type Column,
  type DatabaseObject,
  is,
  type Key,
  nameIn,
  ROUTINE_KINDS,
  type Routine,
  TYPE_KINDS,
  type View,
} from "../../../postgres/catalog/model.ts";
import { changedFields, isCompared, same } from "./compare.ts";

/** What happens to each object. One that is rebuilt is both dropped and created. */
export interface Changes {
  from: Catalog;
  to: Catalog;
  dropped: Set<Key>;
  created: Set<Key>;
  /** On both sides, and changed in place. */
  altered: Set<Key>;
  /** Columns whose values are converted. */
  retyped: Set<Key>;
  /** Dropped because of something that they depend on, and so at once. */
  forced: Set<Key>;
  /** Not in the files, but kept because something unmanaged needs them. */
  spared: Key[];
}

/** Fields that ALTER can change in an object of any kind. */
const ALTERABLE = ["comment", "acl", "indexComment", "clustered", "replicaIdentity", "statistics", "firing", "target"];

function needsRebuild(
  from: Catalog,
  to: Catalog,
  old: DatabaseObject,
  next: DatabaseObject,
  changed: string[],
): boolean {
  const beyond = (...fields: string[]): boolean =>
    changed.some((field) => !ALTERABLE.includes(field) && !fields.includes(field));
  if (old.kind !== next.kind) return true;
  if (is(old, "enum") && is(next, "enum"))
    return !same(
      old.labels ?? [],
      (next.labels ?? []).filter((label) => old.labels?.includes(label)),
    );
  if (is(old, "composite") && is(next, "composite")) return !onlyDropsAndAppends(old.attributes, next.attributes);
  if (is(old, "view") && is(next, "view")) return !onlyAppendsColumns(from, to, old, next);
  if (is(old, "function", "procedure") && is(next, "function", "procedure")) return !keepsSignature(old, next);
  // A generated column holds nothing of its own, so it is computed anew. One that stops being generated keeps its values.
  if (is(next, "column"))
    return next.generated === undefined
      ? is(old, "column") && old.virtual === true
      : ["generated", "virtual", "type", "collation"].some((field) => changed.includes(field));
  if (is(old, "domain")) return beyond("notNull");
  if (is(old, "table")) return changed.includes("partitionKey");
  if (is(old, "materializedView")) return beyond("options");
  if (is(old, "sequence")) return changed.includes("parent");
  // A new index of the parent adopts one that is there.
  if (is(old, "index", "constraint"))
    return beyond(old.attachedTo ? "" : "attachedTo", is(old, "constraint") && old.notValid ? "notValid" : "");
  return !is(old, "schema", "extension", "default", "defaultPrivileges") && beyond();
}

function onlyDropsAndAppends(before: Attribute[] = [], after: Attribute[] = []): boolean {
  const kept = before.filter(({ ident }) => after.some((attribute) => attribute.ident === ident));
  return kept.every(({ ident, type, collation }, index) =>
    same([ident, type, collation], [after[index]?.ident, after[index]?.type, after[index]?.collation]),
  );
}

/** What CREATE OR REPLACE VIEW allows. */
function onlyAppendsColumns(from: Catalog, to: Catalog, old: View, next: View): boolean {
  const shape = (catalog: Catalog, key: Key) =>
    partsOf(catalog, key, "column").map(({ name, type, collation }) => [name, type, collation]);
  const before = shape(from, old.key);
  return same(before, shape(to, next.key).slice(0, before.length));
}

/** What CREATE OR REPLACE FUNCTION allows. */
const keepsSignature = (old: Routine, next: Routine): boolean =>
  old.arguments === next.arguments && old.result === next.result && (old.defaults ?? 0) <= (next.defaults ?? 0);

/** `replaced` has the tables that an earlier pass found to need rebuilding. */
export function findChanges(from: Catalog, to: Catalog, replaced: ReadonlySet<Key>): Changes {
  const changes: Changes = {
    from,
    to,
    dropped: new Set(),
    created: new Set(),
    altered: new Set(),
    retyped: new Set(),
    forced: new Set(),
    spared: [],
  };
  const { dropped, created, altered, retyped, forced } = changes;
  const spared = neededByUnmanaged(from, to);
  const pending: (() => void)[] = [];

  function drop(old: DatabaseObject): void {
    if (dropped.has(old.key) || is(old, "defaultPrivileges")) return;
    dropped.add(old.key);
    pending.push(() => {
      for (const dependent of [...dependentsOf(from, old.key), ...attachedTo(from, old.key)]) afterDrop(old, dependent);
      // A partition's index cannot go without the whole.
      const whole = is(old, "index", "constraint") ? from.objects.get(old.attachedTo ?? "") : undefined;
      if (whole) force(whole, old);
    });
  }

  function force(dependent: DatabaseObject, cause: DatabaseObject): void {
    if (dependent.unmanaged) refuseUnlessImplied(changes, dependent, cause);
    else drop(dependent);
    forced.add(dependent.key);
  }

  function afterDrop(old: DatabaseObject, dependent: DatabaseObject): void {
    const next = find(to, dependent.key, "column");
    const keepsValues =
      is(dependent, "column") &&
      next &&
      !dependent.unmanaged &&
      dependent.parent.startsWith("TABLE ") &&
      dependent.parent !== old.key &&
      next.generated === undefined;
    if (!keepsValues) force(dependent, old);
    // Its type is made anew under the same name. Otherwise it is only losing its expression, or has a new type anyway.
    else if (next.dependsOn?.includes(old.key) && !is(old, "column", ...ROUTINE_KINDS)) retype(dependent);
  }

  function retype(column: Column): void {
    if (retyped.has(column.key)) return;
    retyped.add(column.key);
    pending.push(() => {
      for (const dependent of dependentsOf(from, column.key)) {
        if (survivesRetype(changes, column, dependent)) forced.add(dependent.key);
        else afterDrop(column, dependent);
      }
    });
  }

  for (const [key, old] of from.objects) {
    const next = to.objects.get(key);
    if (!isCompared(old) || is(old, "defaultPrivileges")) continue;
    if (!next && spared.has(key)) {
      changes.spared.push(key);
      continue;
    }
    const changed = next ? changedFields(old, next) : [];
    if (!next || replaced.has(key) || (changed.length > 0 && needsRebuild(from, to, old, next, changed))) {
      drop(old);
    } else if (changed.length > 0) {
      altered.add(key);
      if (
        is(old, "column") &&
        old.parent.startsWith("TABLE ") &&
        (changed.includes("type") || changed.includes("collation"))
      )
        retype(old);
      if (changed.includes("attributes") || changed.includes("unlogged"))
        for (const blocker of inTheWayOfAlter(changes, old)) force(blocker, old);
    }
  }
  for (const work of pending) work();

  for (const [key, next] of to.objects) {
    const old = from.objects.get(key);
    // A copy of a check or foreign key goes when its parent's does, so a child that is to keep it gets its own.
    const losesCopy =
      is(old, "constraint") &&
      old.inherited &&
      (find(from, old.parent, "table")?.inherits ?? []).some((parent) =>
        dropped.has(`CONSTRAINT ${old.ident} ON ${nameIn(parent)}`),
      );
    if (
      !is(next, "defaultPrivileges") &&
      (isCompared(next) || is(next, "unmodelled")) &&
      (!old || dropped.has(key) || losesCopy)
    )
      created.add(key);
  }
  for (const key of retyped) altered.add(key);
  for (const key of dropped) for (const set of [altered, retyped]) set.delete(key);
  return changes;
}

/** PostgreSQL rebuilds a column's indexes and constraints by itself, and skips that when it can. It refuses for the rest. */
function survivesRetype({ from, to }: Changes, column: Column, dependent: DatabaseObject): boolean {
  if (is(dependent, "sequence", "sequenceOwner")) return true;
  if (!is(dependent, "index", "constraint")) return false;
  // The two ends of a foreign key change one after the other, and may not fit in between.
  if (is(dependent, "constraint") && dependent.references)
    return column.baseType === find(to, column.key, "column")?.baseType;
  // It would give the partitions' indexes new names.
  const table = find(from, dependent.parent, "table");
  return dependent.body === undefined || (!table?.partitionKey && !dependent.attachedTo);
}

function inTheWayOfAlter({ from, to }: Changes, old: DatabaseObject): DatabaseObject[] {
  if (is(old, "composite")) {
    const kept = find(to, old.key, "composite")?.attributes ?? [];
    const dropsOne = old.attributes?.some(({ ident }) => !kept.some((attribute) => attribute.ident === ident));
    return dropsOne
      ? dependentsOf(from, old.key).filter((dependent) => !is(dependent, "column", "table", ...TYPE_KINDS))
      : [];
  }
  // A logged table may not refer to an unlogged one, even for a moment.
  const alsoSwitches = (key: Key): boolean =>
    key !== old.key && find(from, key, "table")?.unlogged !== find(to, key, "table")?.unlogged;
  return partsOf(from, old.key, "constraint").filter(({ references }) => references && alsoSwitches(references.table));
}

/** Schemas that hold something unmanaged, and the code that an unmodelled object runs. Nobody asked for those to go. */
function neededByUnmanaged(from: Catalog, to: Catalog): Set<Key> {
  const unmanaged = [...from.objects.values()].filter((object) => object.unmanaged);
  const sparable = (key: Key, by: DatabaseObject | undefined): boolean => {
    const needed = from.objects.get(key);
    return (
      !to.objects.has(key) &&
      (is(needed, "schema", "extension") ||
        (!(by?.unmanaged && by.kind !== "unmodelled") && is(needed, ...ROUTINE_KINDS, ...TYPE_KINDS)))
    );
  };
  return reachable(
    unmanaged.map(({ key }) => key),
    (key) => {
      const object = from.objects.get(key);
      const parts = is(object, "domain") ? partsOf(from, key, "default", "constraint").map((part) => part.key) : [];
      return [...parts, ...(object ? requirementsOf(from, object) : []).filter((needed) => sparable(needed, object))];
    },
  );
}

function refuseUnlessImplied({ from, to }: Changes, dependent: DatabaseObject, cause: DatabaseObject): void {
  // An ignored partition's copy of an index follows the whole, and a dropped table leaves its publications.
  if (is(dependent, "index", "constraint") && dependent.attachedTo === cause.key) return;
  if (
    is(dependent, "unmodelled") &&
    dependent.key.startsWith("publication relation") &&
    is(cause, "table", "column") &&
    !is(to.objects.get(cause.parent ?? cause.key), "table")
  )
    return;
  const what = is(dependent, "unmodelled")
    ? `the ${dependent.description}, which Railyard does not manage,`
    : `${dependent.key}, which is ignored,`;
  const fate = to.objects.has(cause.key) && from.objects.has(cause.key) ? "rebuilt" : "dropped";
  throw notReady(
    `${cause.key} would have to be ${fate}, but ${what} depends on it. Keep it as it is, or remove the other first.`,
  );
}

/** The tables that hold rows and must be made anew, with the partitions that stay theirs. */
export function tablesToRebuild({ from, dropped }: Changes, declared: Catalog): Set<Key> {
  const tables = allOf(from, "table").filter(({ key }) => is(declared.objects.get(key), "table"));
  const staysUnder = (parent: Key): Key[] =>
    tables
      .filter(
        ({ key, bound, inherits }) =>
          bound && inherits?.[0] === parent && find(declared, key, "table")?.inherits?.[0] === parent,
      )
      .map(({ key }) => key);
  // A partition that is only forced out by its parent is cut loose in the next pass.
  const own = tables.filter(
    ({ key, inherits = [], ofType }) =>
      dropped.has(key) && ![...inherits, `TYPE ${ofType}`].some((parent) => dropped.has(parent)),
  );
  return reachable(
    own.map(({ key }) => key),
    staysUnder,
  );
}
