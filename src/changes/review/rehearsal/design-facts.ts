import type { DesignFact } from "./observation.ts";
import { type ConstraintShape, columnNumbered, type RelationShape } from "./shapes.ts";

/** What the design rules need to know of a table. A fact keeps its key for as long as it holds. */
export function designFactsOf(relation: RelationShape, { withNames }: { withNames: boolean }): Map<string, DesignFact> {
  const { oid, kind, root, label: table, columns, indexes } = relation;
  const facts = new Map<string, DesignFact>();
  const isPartition = root !== null && root !== oid;
  if ((kind !== "r" && kind !== "p") || isPartition) return facts;

  const constraints = relation.constraints.filter(({ derived }) => !derived);
  if (!constraints.some(({ type }) => type === "p")) facts.set(`${oid} keyless`, { table, is: "keyless" });
  for (const foreignKey of constraints.filter(({ type }) => type === "f")) {
    if (isIndexed(relation, foreignKey)) continue;
    facts.set(`${oid} unindexed ${foreignKey.columns}`, {
      table,
      is: "unindexed",
      constraint: foreignKey.name,
      columns: quotedColumnsOf(relation, foreignKey),
    });
  }
  if (!withNames) return facts;

  const named = {
    table: [relation],
    column: columns,
    index: indexes.filter(({ backsConstraint }) => !backsConstraint),
    // From version 18 on, PostgreSQL invents a name for each NOT NULL.
    constraint: constraints.filter(({ type }) => type !== "n"),
  };
  for (const kind of ["table", "column", "index", "constraint"] as const) {
    for (const { name } of named[kind]) facts.set(`${oid} ${kind} ${name}`, { table, is: "named", kind, name });
  }
  return facts;
}

function quotedColumnsOf(relation: RelationShape, constraint: ConstraintShape): string[] {
  const columns = (constraint.columns ?? []).map((number) => columnNumbered(relation, number));
  return columns.filter((column) => column !== undefined).map(({ quotedName }) => quotedName);
}

/** An index serves if it starts with the key's columns in any order, or is unique on some of them. */
function isIndexed({ indexes }: RelationShape, { columns }: ConstraintShape): boolean {
  const wanted = columns ?? [];
  return indexes.some(({ keys, unique, complete }) => {
    const leading = keys.slice(0, wanted.length);
    return complete && leading.every((key) => wanted.includes(key)) && (unique || leading.length === wanted.length);
  });
}
