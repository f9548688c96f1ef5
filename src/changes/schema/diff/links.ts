import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import { allOf, find, keysOf, mapCatalog } from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import type { Table } from "../../../postgres/catalog/kinds/table.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { type CatalogPair, type Diff, mayHaveRows, same } from "../model/diff.ts";
import { blocksAll, type Statement, statement } from "../model/statement.ts";
import { valuesOf } from "./compare.ts";

/**
 * A table's link is what it has from INHERITS, PARTITION OF or OF. A table whose link changes is compared as if it stood
 * alone: it is unlinked first and linked last. So is a new partition, which gives its indexes their declared names.
 */
export interface Links extends CatalogPair {
  unlinkStatements: Statement[];
  /** As they are declared. */
  tablesToLink: Table[];
}

const linkOf = ({ inherits, bound, ofType }: Table): unknown[] => [inherits, bound, ofType];
const isLinked = ({ inherits, ofType }: Table): boolean => inherits !== undefined || ofType !== undefined;

/** `rebuilt` has the tables and types that exist on both sides and are made anew. */
export function findLinks(from: Catalog, to: Catalog, rebuilt: ReadonlySet<Key>): Links {
  const stays = (table: Key): boolean => is(to.objects.get(table), "table") && !rebuilt.has(table);

  function keepsLink(old: Table, next: Table | undefined): boolean {
    if (!next || !same(linkOf(old), linkOf(next))) return false;
    const type = `TYPE ${old.ofType}`;
    const keepsAttributes = same(find(from, type, "composite")?.attributes, find(to, type, "composite")?.attributes);
    return keepsAttributes && [old.key, type, ...(old.inherits ?? [])].every((key) => !rebuilt.has(key));
  }

  function mustUnlink(old: Table): boolean {
    if (!isLinked(old) || old.unmanaged || keepsLink(old, find(to, old.key, "table"))) return false;
    // The rows of a rebuilt table are copied through it, so the partitions that go with it stay attached.
    const goesWithParent = old.bound !== undefined && !stays(old.key) && !old.inherits?.some(stays);
    return !goesWithParent;
  }

  function mustLink(next: Table): boolean {
    if (!isLinked(next)) return false;
    const old = rebuilt.has(next.key) ? undefined : find(from, next.key, "table");
    if (old) return !keepsLink(old, next);
    // A new heir is made with INHERITS: a column that was once the table's own can never become merely inherited.
    return next.bound !== undefined || next.ofType !== undefined;
  }

  const tablesToUnlink = allOf(from, "table").filter(mustUnlink);
  const tablesToLink = allOf(to, "table").filter(mustLink);
  return {
    from: withoutLinks(from, tablesToUnlink),
    to: withoutLinks(to, tablesToLink),
    unlinkStatements: tablesToUnlink.flatMap(unlinkTable),
    tablesToLink,
  };
}

function unlinkTable({ key, inherits = [], bound, ofType, qualified }: Table): Statement[] {
  // A partition is detached even if it is dropped, as a foreign key to its parent would keep it.
  if (bound) return inherits.map((parent) => statement(`ALTER ${parent} DETACH PARTITION ${qualified}`));
  const statements = inherits.map((parent) => statement(`ALTER ${key} NO INHERIT ${nameIn(parent)}`));
  if (ofType) statements.push(statement(`ALTER ${key} NOT OF`));
  return statements;
}

export function linkTable(diff: Diff, { key, inherits = [], bound, ofType, qualified }: Table): Statement[] {
  if (bound) {
    const hazard = mayHaveRows(diff, key) && blocksAll(qualified, "its rows are checked against the bound");
    return inherits.map((parent) => statement(`ALTER ${parent} ATTACH PARTITION ${qualified} ${bound}`, hazard));
  }
  const statements = inherits.map((parent) => statement(`ALTER ${key} INHERIT ${nameIn(parent)}`));
  if (ofType) statements.push(statement(`ALTER ${key} OF ${ofType}`));
  return statements;
}

function withoutLinks(catalog: Catalog, tables: Table[]): Catalog {
  if (tables.length === 0) return catalog;
  const unlinked = new Set(keysOf(tables));
  return mapCatalog(catalog, (object) => {
    if (is(object, "table") && unlinked.has(object.key)) return standingAlone(object);
    const isPartOfUnlinked = object.parent !== undefined && unlinked.has(object.parent);
    return isPartOfUnlinked ? asOwnPart(object) : object;
  });
}

function standingAlone({ inherits, bound: _, ofType, ...table }: Table): Table {
  const dependsOn = table.dependsOn?.filter((key) => !inherits?.includes(key) && key !== `TYPE ${ofType}`);
  return { ...table, dependsOn };
}

function asOwnPart(part: DatabaseObject): DatabaseObject {
  const { inherited: _inherited, attachedTo: _attachedTo, ...own } = valuesOf(part);
  return own as unknown as DatabaseObject;
}
