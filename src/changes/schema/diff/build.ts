import { present } from "../../../lib/collections.ts";
import { find, keysOf } from "../../../postgres/catalog/graph.ts";
import type { Table } from "../../../postgres/catalog/kinds/table.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { moduleOf } from "../kinds/registry.ts";
import { type BuildContext, type Diff, linkId, rowCopyId } from "../model/diff.ts";
import { type Statement, withoutHazards } from "../model/statement.ts";
import { alterDefaultPrivileges, grantWriter } from "./access.ts";
import { buildItems } from "./build-order.ts";
import { linkTable } from "./links.ts";
import { buildConcurrently, canBuildConcurrently, postponedItems } from "./online.ts";
import { restoreOwner } from "./owners.ts";
import { copyRows, tablesToCopy } from "./rebuilt-tables.ts";
import { idsOf, type ScheduleItem, schedule } from "./schedule.ts";
import type { Teardown } from "./teardown.ts";

/** The statements that create and alter. */
export interface Build {
  /** For the main transaction, in order. Each list builds one object, and must not be split. */
  objects: Statement[][];
  /** The privileges that did not go with a new object. They follow `objects`. */
  grants: Statement[];
  /** For after the main transaction. Each list is a transaction of its own, or one statement outside any. */
  online: Statement[][];
}

/** `declared` is the goal with its links, which `diff.to` lacks for the `tablesToLink`. */
export function writeBuild(diff: Diff, declared: Catalog, tablesToLink: Table[], teardown: Teardown): Build {
  const context: BuildContext = {
    diff,
    declared,
    linked: new Set(keysOf(tablesToLink)),
    linkParents: new Set(tablesToLink.flatMap(({ inherits = [] }) => inherits)),
    later: { notNulls: [], validations: [] },
  };
  const defaultPrivileges = alterDefaultPrivileges(diff);
  const copies = tablesToCopy(diff, declared);
  const items = schedule(
    buildItems(context, { defaultPrivileges: [...defaultPrivileges.keys()], links: tablesToLink, copies }),
  );
  const postponed = postponedItems(diff, items, teardown.lingering);

  // The items that do not create or alter one object of the diff.
  const otherWriters = new Map<string, () => Statement[]>();
  for (const [{ key }, statements] of defaultPrivileges) otherWriters.set(key, () => statements);
  for (const table of tablesToLink) otherWriters.set(linkId(table.key), () => linkTable(diff, table));
  for (const table of copies)
    otherWriters.set(rowCopyId(table.key), () => copyRows(context, table, present(teardown.aside.get(table.key))));

  const grantsOnce = grantWriter(diff);
  const objects: Statement[][] = [];
  for (const item of items.filter(({ id }) => !postponed.has(id))) {
    const statements = otherWriters.get(item.id)?.() ?? buildObject(context, item);
    // A new object's privileges go with it, so that it is never open to more roles than it should be.
    const newObjects = idsOf(item).filter((key) => diff.created.has(key) && !find(diff.to, key, "column"));
    objects.push([...statements, ...grantsOnce(newObjects)]);
  }
  const concurrent = items.filter(({ id }) => postponed.has(id)).flatMap((item) => buildPostponed(context, item));
  return {
    objects,
    grants: grantsOnce([...diff.created, ...diff.altered]),
    online: [...context.later.notNulls, ...concurrent, ...context.later.validations],
  };
}

function buildObject(context: BuildContext, item: ScheduleItem): Statement[] {
  const { from, to, created } = context.diff;
  const object = present(to.objects.get(item.id));
  const { create, alter } = moduleOf(object);
  const statements = created.has(object.key)
    ? create.statements(object, context, new Set(item.parts.map(({ id }) => id)))
    : alter.statements(present(from.objects.get(object.key)), object, context);
  return [...statements, ...finishObject(context.diff, item)];
}

function buildPostponed(context: BuildContext, item: ScheduleItem): Statement[][] {
  const { diff } = context;
  const object = diff.to.objects.get(item.id);
  if (!canBuildConcurrently(diff, object)) return [buildObject(context, item)];
  const { build, adopt } = buildConcurrently(diff.to, object);
  return [[build], [...adopt, ...finishObject(diff, item)]];
}

/** The owner, settings and comments of an object and of the parts that it was created with. */
function finishObject(diff: Diff, item: ScheduleItem): Statement[] {
  const { from, to, created } = diff;
  const statements: Statement[] = [];
  for (const key of idsOf(item)) {
    const next = present(to.objects.get(key));
    const old = created.has(key) ? undefined : from.objects.get(key);
    const { settings, comments } = moduleOf(next);
    if (!old) statements.push(...restoreOwner(diff, next));
    statements.push(...withoutHazards([...settings(old, next, to), ...comments(old, next, to)]));
  }
  return statements;
}
