import { present } from "../../../lib/collections.ts";
import type { Key } from "../../../postgres/catalog/base/object.ts";
import { allOf, find, keysOf, partsOf, requirementsOf } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { DefaultPrivileges } from "../../../postgres/catalog/kinds/default-privileges.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import type { Table } from "../../../postgres/catalog/kinds/table.ts";
import { is } from "../../../postgres/catalog/model.ts";
import { columnKeysOf } from "../ddl/columns.ts";
import { inheritableParts, parentColumns, partitionsOf } from "../ddl/inheritance.ts";
import { moduleOf } from "../kinds/registry.ts";
import { type BuildContext, type Diff, linkId, rowCopyId } from "../model/diff.ts";
import { RANK } from "../model/usual-steps.ts";
import type { ScheduleItem } from "./schedule.ts";

/** What a migration builds besides the objects that the diff creates and alters. */
export interface OtherWork {
  defaultPrivileges: DefaultPrivileges[];
  /** The tables to link to their parents or their type. */
  links: Table[];
  /** The tables whose rows are copied into their successors. */
  copies: Table[];
}

/** One item for each statement, or group of statements, that creates or alters something. */
export function buildItems(context: BuildContext, other: OtherWork): ScheduleItem[] {
  const { diff } = context;
  const keys = new Set([...diff.created, ...diff.altered, ...columnsReachedByParents(diff)]);
  const objects = [...diff.to.objects.values()].filter(({ key }) => keys.has(key));

  const items = new Map<Key, ScheduleItem>();
  for (const object of [...other.defaultPrivileges, ...objects]) {
    if (hostOf(diff, object) !== object) continue;
    const needs = needsOf(context, other, object);
    items.set(object.key, { id: object.key, rank: moduleOf(object).rank(object), needs, parts: [] });
  }
  for (const object of objects) {
    if (items.has(object.key)) continue;
    const { separable } = present(moduleOf(object).create.inline);
    const host = present(items.get(hostOf(diff, object).key));
    host.parts.push({ id: object.key, needs: needsOf(context, other, object), separable });
  }
  return [
    ...items.values(),
    ...other.links.map((table) => linkItem(context, table)),
    ...other.copies.map((table) => rowCopyItem(context, table)),
  ];
}

/** The object whose statement creates this one, which may be itself. */
function hostOf(diff: Diff, object: DatabaseObject): DatabaseObject {
  const parent = object.parent === undefined ? undefined : diff.to.objects.get(object.parent);
  if (!parent || !diff.created.has(object.key)) return object;
  return moduleOf(object).create.inline?.applies(object, parent, diff) ? hostOf(diff, parent) : object;
}

function needsOf(context: BuildContext, { defaultPrivileges, copies }: OtherWork, object: DatabaseObject): string[] {
  const { to } = context.diff;
  const { create } = moduleOf(object);
  const needs = [...create.alsoNeeds(object, context)];
  for (const key of requirementsOf(to, object)) {
    needs.push(key);
    const column = find(to, key, "column");
    if (column) needs.push(column.parent);
  }
  // Whatever uses a whole row sees every column. A table that depends on another is only its child.
  if (!is(object, "table")) {
    for (const key of object.dependsOn ?? []) if (key !== object.parent) needs.push(...columnKeysOf(to, key));
  }
  // New objects must find the default privileges as they are declared.
  if (!object.parent && !is(object, "defaultPrivileges")) {
    const applies = ({ schema }: DefaultPrivileges): boolean =>
      !schema || (schema === object.schema && !is(object, "schema"));
    needs.push(...keysOf(defaultPrivileges.filter(applies)));
  }
  if (create.actsOnRows(object)) needs.push(...keysOf(copies).map(rowCopyId));
  return needs;
}

function linkItem({ diff, declared }: BuildContext, { key, inherits = [], ofType }: Table): ScheduleItem {
  const matchingTables = [key, ...inherits].flatMap((table) => [table, ...inheritableParts(diff.to, table)]);
  const adoptedIndexes = partsOf(declared, key, "index", "constraint").filter((index) => index.attachedTo);
  const needs = [...matchingTables, ...keysOf(adoptedIndexes), `TYPE ${ofType}`, rowCopyId(key)];
  return { id: linkId(key), rank: RANK.links, needs, parts: [] };
}

function rowCopyItem({ diff, declared }: BuildContext, { key }: Table): ScheduleItem {
  const linksBelow = (table: Key): string[] =>
    partitionsOf(declared, table).flatMap((partition) => [linkId(partition.key), ...linksBelow(partition.key)]);
  const needs = [key, ...columnKeysOf(diff.to, key), ...linksBelow(key)];
  return { id: rowCopyId(key), rank: RANK.rowCopies, needs, parts: [] };
}

/** The children's columns that an ancestor's SET or DROP NOT NULL reaches, and that must be put right again. */
function columnsReachedByParents({ from, to, altered, created }: Diff): Key[] {
  const changesNotNull = ({ key, notNull }: Column): boolean =>
    altered.has(key) && find(from, key, "column")?.notNull !== notNull;
  const isReached = (column: Column): boolean =>
    parentColumns(to, column).some((source) => changesNotNull(source) || isReached(source));
  const children = allOf(to, "table").filter(({ key, inherits }) => inherits && !created.has(key));
  return keysOf(children.flatMap(({ key }) => partsOf(to, key, "column")).filter(isReached));
}
