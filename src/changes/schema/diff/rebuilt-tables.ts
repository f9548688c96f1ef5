import { present } from "../../../lib/collections.ts";
import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import { allOf, find, keysOf, partsOf, reachable } from "../../../postgres/catalog/graph.ts";
import type { Table } from "../../../postgres/catalog/kinds/table.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { conversionOf } from "../ddl/conversion.ts";
import { isPartitioned } from "../ddl/indexes.ts";
import { tableSettings } from "../ddl/relations.ts";
import { advancePastValues } from "../ddl/sequences.ts";
import { type BuildContext, type Diff, isRebuiltTable } from "../model/diff.ts";
import { losesData, rewrites, type Statement, statement, withoutHazards } from "../model/statement.ts";

/** The tables that hold rows and must be made anew, with the partitions that stay theirs. */
export function tablesToRebuild(from: Catalog, declared: Catalog, dropped: ReadonlySet<Key>): Set<Key> {
  const tables = allOf(from, "table").filter(({ key }) => find(declared, key, "table"));
  const staysPartitionOf = (parent: Key, { key, bound, inherits }: Table): boolean =>
    bound !== undefined && inherits?.[0] === parent && find(declared, key, "table")?.inherits?.[0] === parent;
  // A table that is only dropped because its parent or its type is will be unlinked in the next pass, and stay.
  const isDroppedForItself = ({ key, inherits = [], ofType }: Table): boolean =>
    dropped.has(key) && ![...inherits, `TYPE ${ofType}`].some((parent) => dropped.has(parent));
  return reachable(keysOf(tables.filter(isDroppedForItself)), (parent) =>
    keysOf(tables.filter((table) => staysPartitionOf(parent, table))),
  );
}

/** The rebuilt tables, as they are declared. The rows of a partition are copied through its parent. */
export const tablesToCopy = (diff: Diff, declared: Catalog): Table[] =>
  allOf(diff.from, "table")
    .filter(({ key, bound }) => !bound && isRebuiltTable(diff, key))
    .map(({ key }) => present(find(declared, key, "table")));

/** Copies the rows of a rebuilt table from its predecessor, which has been set aside under the name `aside`. */
export function copyRows({ diff, declared }: BuildContext, table: Table, aside: string): Statement[] {
  const { from, to } = diff;
  const stored = partsOf(to, table.key, "column").filter(({ generated }) => generated === undefined);
  const names: string[] = [];
  const values: string[] = [];
  const copiedWhole = new Set<Key>();
  for (const column of stored) {
    const old = find(from, column.key, "column");
    if (!old || old.generated !== undefined) continue;
    const { using, isLossy } = conversionOf(diff, old, column);
    names.push(column.ident);
    values.push(using ?? column.ident);
    if (!isLossy) copiedWhole.add(column.key);
  }
  const losses = partsOf(from, table.key, "column")
    .filter(({ key, generated }) => generated === undefined && !copiedWhole.has(key))
    .map(({ key }) => losesData(`does not carry the values of ${nameIn(key)} over whole`));

  const columnList = names.length > 0 ? `(${names.join(", ")}) OVERRIDING SYSTEM VALUE` : "";
  const source = isPartitioned(from, table.key) ? aside : `ONLY ${aside}`;
  const insert = `INSERT INTO ${table.qualified} ${columnList}\nSELECT ${values.join(", ")} FROM ${source}`;
  const rebuiltPartitions = allOf(declared, "table").filter(
    (other) => other.bound !== undefined && other !== table && isRebuiltTable(diff, other.key),
  );
  return [
    statement(`ALTER TABLE ${aside} DISABLE ROW LEVEL SECURITY`),
    statement(insert, rewrites(table.qualified), losses),
    ...stored.flatMap((column) =>
      partsOf(to, column.key, "sequence").map((sequence) => advancePastValues(sequence, column)),
    ),
    ...withoutHazards([table, ...rebuiltPartitions].flatMap((rebuilt) => tableSettings({}, rebuilt))),
  ];
}
