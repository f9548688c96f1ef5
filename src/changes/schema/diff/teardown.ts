import { present } from "../../../lib/collections.ts";
import { allOf, dependentsOf, find, partsOf, reachable, requirementsOf } from "../../../postgres/catalog/graph.ts";
import {
  type Column,
  type DatabaseObject,
  type Index,
  is,
  type Key,
  nameIn,
  TYPE_KINDS,
} from "../../../postgres/catalog/model.ts";
import { designation, setDefault } from "../ddl/objects.ts";
import { type Change, change, losesData } from "../model/statement.ts";
import { parentColumns } from "./columns.ts";
import type { Changes } from "./diff.ts";
import { freeName, quoteMadeUp } from "./free-name.ts";
import { rankOf } from "./ranks.ts";
import { relationNames } from "./renames.ts";
import { type Job, schedule } from "./schedule.ts";

export interface Teardown {
  /** Before anything is built. */
  early: Change[];
  /** After the columns and rows that needed these have been converted. */
  late: Change[];
  /** After the transaction, and after the indexes that take their place. */
  concurrent: Change[];
  /** The name under which an object waits to be dropped, if its own is needed meanwhile. */
  aside: Map<Key, string>;
  /** The indexes that stay until `concurrent`. */
  lingering: Set<Key>;
}

export function planTeardown(changes: Changes): Teardown {
  const { from, dropped } = changes;
  const lingering = allOf(from, "index").filter((index) => dropped.has(index.key) && canLinger(changes, index));
  const late = lateDrops(changes);
  const lingeringKeys = new Set(lingering.map(({ key }) => key));
  const early = new Set([...dropped].filter((key) => !late.has(key) && !lingeringKeys.has(key)));

  const [taken, wanted] = [relationNames(from), relationNames(changes.to)];
  const aside = new Map<Key, string>();
  const moves = [...late, ...lingeringKeys].flatMap((key) => {
    const object = present(from.objects.get(key));
    if (!is(object, "table", "index", ...TYPE_KINDS) || !wanted.has(`${object.schema}\0${object.name}`)) return [];
    const name = freeName(object.name, "old", (candidate) =>
      [taken, wanted].some((names) => names.has(`${object.schema}\0${candidate}`)),
    );
    taken.add(`${object.schema}\0${name}`);
    aside.set(key, object.qualified.slice(0, -object.ident.length) + quoteMadeUp(name));
    return change(`ALTER ${key} RENAME TO ${quoteMadeUp(name)}`);
  });

  const drops = (keys: Set<Key>): Change[] =>
    schedule(dropJobs(changes, keys))
      .reverse()
      .flatMap(({ id }) => dropOne(changes, present(from.objects.get(id)), aside));
  return {
    early: [...releaseColumns(changes), ...drops(early), ...moves],
    late: drops(late),
    concurrent: lingering.map(({ key, qualified }) => change(`DROP INDEX CONCURRENTLY ${aside.get(key) ?? qualified}`)),
    aside,
    lingering: lingeringKeys,
  };
}

/** Queries and uniqueness keep their index until its successor is built, unless something has to go at once. */
function canLinger({ from, to, forced, created }: Changes, index: Index): boolean {
  if (
    forced.has(index.key) ||
    index.attachedTo ||
    index.replicaIdentity ||
    find(from, index.parent, "table")?.partitionKey
  )
    return false;
  // A new index of the parent could adopt the old one.
  const ancestors = reachable([index.parent], (key) => find(to, key, "table")?.inherits ?? []);
  ancestors.delete(index.parent);
  if ([...ancestors].some((table) => partsOf(to, table, "index").some(({ key }) => created.has(key)))) return false;
  // A new foreign key could settle on the old index.
  const getsForeignKey = (): boolean =>
    allOf(to, "constraint").some(({ key, references }) => created.has(key) && references?.table === index.parent);
  return dependentsOf(from, index.key).length === 0 && !(index.unique && getsForeignKey());
}

export const isRebuiltTable = ({ to, dropped }: Changes, key: Key): boolean =>
  dropped.has(key) && is(to.objects.get(key), "table");

/** The tables whose rows are still to be copied, and whatever a column that is still to be converted stands on. */
function lateDrops(changes: Changes): Set<Key> {
  const { from, dropped, retyped } = changes;
  const partitions = (key: Key): Key[] =>
    dependentsOf(from, key).flatMap((table) => (is(table, "table") && table.bound ? table.key : []));
  const holdingRows = reachable(
    [...dropped].filter((key) => isRebuiltTable(changes, key)),
    partitions,
  );
  const schemas = [...dropped].filter((key) => is(from.objects.get(key), "schema"));
  const needed = reachable([...holdingRows, ...retyped, ...schemas], (key) => {
    const object = present(from.objects.get(key));
    const columns = partsOf(from, key, "column").flatMap((column) =>
      column.generated === undefined ? column.key : [],
    );
    const requirements = requirementsOf(from, object).filter(
      (other) => !is(object, "column") || !is(from.objects.get(other), "column", "function"),
    );
    return [...columns, ...requirements].filter((other) => dropped.has(other));
  });
  return new Set([...needed].filter((key) => dropped.has(key)));
}

/** Changes to surviving objects that have to come before the drops. */
function releaseColumns({ from, to, altered }: Changes): Change[] {
  return [...altered].flatMap((key) => {
    const [old, next] = [from.objects.get(key), to.objects.get(key)];
    if (
      is(old, "column") &&
      is(next, "column") &&
      old.generated !== undefined &&
      next.generated === undefined &&
      parentColumns(from, old).length === 0
    ) {
      return change(`ALTER ${old.parent} ALTER COLUMN ${old.ident} DROP EXPRESSION`);
    }
    if (!is(old, "index", "constraint") || !is(next, "index", "constraint")) return [];
    return [
      ...(old.clustered && !next.clustered ? [change(`ALTER ${old.parent} SET WITHOUT CLUSTER`)] : []),
      ...(old.replicaIdentity && !next.replicaIdentity ? [change(`ALTER ${old.parent} REPLICA IDENTITY DEFAULT`)] : []),
    ];
  });
}

/** In the order of creation, which the caller reverses. What goes along with another object is a part of that one's job. */
function dropJobs(changes: Changes, keys: Set<Key>): Job[] {
  const { from } = changes;
  const objects = [...keys].sort().map((key) => present(from.objects.get(key)));
  const hostOf = (object: DatabaseObject): Key | undefined => {
    const owner = is(object, "sequence") ? partsOf(from, object.key, "sequenceOwner")[0]?.column : undefined;
    if (is(object, "sequenceOwner"))
      return keys.has(object.parent) ? hostOf(present(from.objects.get(object.parent))) : undefined;
    const whole = is(object, "index", "constraint") ? object.attachedTo : undefined;
    const inheritedFrom =
      is(object, "column") && find(from, object.parent, "table")?.bound
        ? parentColumns(from, object)[0]?.key
        : undefined;
    const direct = [whole, object.parent, owner, inheritedFrom].find((key) => key !== undefined && keys.has(key));
    return direct === undefined
      ? keys.has(object.key)
        ? object.key
        : undefined
      : hostOf(present(from.objects.get(direct)));
  };
  const needsOf = (object: DatabaseObject): Key[] => [
    // A partition's index goes with the whole, whether or not its table does.
    ...(is(object, "index", "constraint") && object.attachedTo ? [] : requirementsOf(from, object)),
    // An inherited column cannot be dropped before its parent's.
    ...(is(object, "column") ? heirColumns(changes, object) : []),
  ];

  const jobs = new Map<Key, Job>();
  for (const object of objects) {
    if ((hostOf(object) ?? object.key) === object.key)
      jobs.set(object.key, { id: object.key, rank: rankOf(object), needs: needsOf(object), parts: [] });
  }
  for (const object of objects) {
    if (jobs.has(object.key)) continue;
    const copied =
      is(object, "index", "constraint") &&
      (object.attachedTo !== undefined || (is(object, "constraint") && object.inherited === true));
    const separable = !copied && !is(object, "column", "sequence", "sequenceOwner");
    const needs = is(object, "constraint") && object.inherited ? [] : needsOf(object);
    present(jobs.get(present(hostOf(object)))).parts.push({ id: object.key, needs, separable });
  }
  return [...jobs.values()];
}

function heirColumns({ from }: Changes, column: Column): Key[] {
  return dependentsOf(from, column.parent).flatMap((heir) =>
    is(heir, "table") && !heir.bound ? `COLUMN ${heir.qualified}.${column.ident}` : [],
  );
}

function dropOne(changes: Changes, object: DatabaseObject, aside: Map<Key, string>): Change[] {
  const { from, to } = changes;
  const name = aside.get(object.key);
  const plain = `DROP ${name ? object.key.slice(0, -nameIn(object.key).length) + name : designation(object)}`;
  switch (object.kind) {
    case "table":
      return [
        change(plain, !isCopied(changes, object.key) && losesData(`drops the table ${object.qualified} and its rows`)),
      ];
    case "column":
      return dropColumn(changes, object);
    case "sequence": {
      const column = find(from, object.parent, "column");
      if (column) return [change(`ALTER ${column.parent} ALTER COLUMN ${column.ident} DROP IDENTITY`)];
      // An owned sequence's place is taken again from the highest value in its column.
      const owned = partsOf(from, object.key, "sequenceOwner").length > 0;
      return [change(plain, !owned && losesData(`drops the sequence ${object.qualified} and its position`))];
    }
    case "extension":
      return [change(plain, losesData(`drops the extension ${object.ident} and any data that it keeps`))];
    case "sequenceOwner":
      return [change(`ALTER ${object.parent} OWNED BY NONE`)];
    case "default":
      return [change(setDefault(from, object))];
    case "constraint":
    case "index": {
      if (is(object, "constraint") && object.inherited) return [];
      // Otherwise the table would be left with no replica identity, and its publications would refuse every UPDATE.
      const reset =
        object.replicaIdentity && to.objects.has(object.parent)
          ? [change(`ALTER ${object.parent} REPLICA IDENTITY DEFAULT`)]
          : [];
      return [...reset, change(is(object, "index") ? plain : `ALTER ${object.parent} DROP CONSTRAINT ${object.ident}`)];
    }
    default:
      return [change(plain)];
  }
}

/** Its rows are in the table that takes its place, or its parent's. */
function isCopied(changes: Changes, key: Key): boolean {
  const table = find(changes.from, key, "table");
  return (
    isRebuiltTable(changes, key) || (table?.bound !== undefined && isCopied(changes, present(table.inherits?.[0])))
  );
}

function dropColumn(changes: Changes, column: Column): Change[] {
  const { from } = changes;
  const table = find(from, column.parent, "table");
  if (!table) return [];
  // Each heir is dealt with by itself, as one may be keeping the column.
  const only = !table.partitionKey && heirColumns(changes, column).length > 0 ? "ONLY " : "";
  const hazard = column.generated === undefined && losesData(`drops the column ${nameIn(column.key)} and its values`);
  return [change(`ALTER TABLE ${only}${table.qualified} DROP COLUMN ${column.ident}`, hazard)];
}
