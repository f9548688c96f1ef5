import { allOf, find, mapCatalog } from "../../../postgres/catalog/graph.ts";
import {
  type Catalog,
  type DatabaseObject,
  is,
  type Key,
  nameIn,
  type Table,
} from "../../../postgres/catalog/model.ts";
import { type Change, change } from "../model/statement.ts";
import { same } from "./compare.ts";

/**
 * A table that joins or leaves a parent or a type is planned as if it stood alone: it is cut loose first and tied last.
 * A new partition is one that joins, which gives its indexes their declared names.
 */
export interface Unlinked {
  from: Catalog;
  to: Catalog;
  cuts: Change[];
  /** The tables to tie, as they are declared. */
  ties: Table[];
}

const linkOf = ({ inherits, bound, ofType }: Table): unknown[] => [inherits, bound, ofType];
const isLinked = ({ inherits, ofType }: Table): boolean => inherits !== undefined || ofType !== undefined;

/** `replaced` has the tables and types that exist on both sides and are made anew. */
export function unlink(from: Catalog, to: Catalog, replaced: ReadonlySet<Key>): Unlinked {
  const stays = (key: Key): boolean => is(to.objects.get(key), "table") && !replaced.has(key);
  const typeChanges = ({ ofType }: Table): boolean =>
    ofType !== undefined &&
    !same(find(from, `TYPE ${ofType}`, "composite")?.attributes, find(to, `TYPE ${ofType}`, "composite")?.attributes);
  const keepsLink = (old: Table, next: Table | undefined): boolean =>
    next !== undefined &&
    same(linkOf(old), linkOf(next)) &&
    !typeChanges(old) &&
    [old.key, `TYPE ${old.ofType}`, ...(old.inherits ?? [])].every((key) => !replaced.has(key));
  // The rows of a table that is rebuilt are copied through it, so the partitions that go with it stay attached.
  const goesWithParent = (old: Table): boolean =>
    old.bound !== undefined && !stays(old.key) && !old.inherits?.some(stays);

  const cut = allOf(from, "table").filter(
    (old) => isLinked(old) && !old.unmanaged && !keepsLink(old, find(to, old.key, "table")) && !goesWithParent(old),
  );
  const ties = allOf(to, "table").filter((next) => {
    const old = replaced.has(next.key) ? undefined : find(from, next.key, "table");
    // A new heir is made with INHERITS: a column that was once the table's own can never become merely inherited.
    return isLinked(next) && (old ? !keepsLink(old, next) : next.bound !== undefined || next.ofType !== undefined);
  });
  return { from: standingAlone(from, cut), to: standingAlone(to, ties), cuts: cut.flatMap(cutLoose), ties };
}

function cutLoose({ key, inherits = [], bound, ofType, qualified }: Table): Change[] {
  // Also one that is dropped: a foreign key to its parent would keep it.
  if (bound) return inherits.map((parent) => change(`ALTER ${parent} DETACH PARTITION ${qualified}`));
  return [
    ...inherits.map((parent) => change(`ALTER ${key} NO INHERIT ${nameIn(parent)}`)),
    ...(ofType ? [change(`ALTER ${key} NOT OF`)] : []),
  ];
}

export function tie({ key, inherits = [], bound, ofType, qualified }: Table): string[] {
  if (bound) return inherits.map((parent) => `ALTER ${parent} ATTACH PARTITION ${qualified} ${bound}`);
  return [
    ...inherits.map((parent) => `ALTER ${key} INHERIT ${nameIn(parent)}`),
    ...(ofType ? [`ALTER ${key} OF ${ofType}`] : []),
  ];
}

function standingAlone(catalog: Catalog, tables: Table[]): Catalog {
  if (tables.length === 0) return catalog;
  const alone = new Map(tables.map((table) => [table.key, table]));
  const without = (object: DatabaseObject, ...fields: string[]): DatabaseObject =>
    Object.fromEntries(
      Object.entries(object).filter(([field]) => !fields.includes(field)),
    ) as unknown as DatabaseObject;
  return mapCatalog(catalog, (object) => {
    const table = alone.get(object.key);
    if (!table)
      return object.parent !== undefined && alone.has(object.parent)
        ? without(object, "inherited", "attachedTo")
        : object;
    const dependsOn = table.dependsOn?.filter(
      (key) => !table.inherits?.includes(key) && key !== `TYPE ${table.ofType}`,
    );
    return { ...without(table, "inherits", "bound", "ofType"), dependsOn };
  });
}
