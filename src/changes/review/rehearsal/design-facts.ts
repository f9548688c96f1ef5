import type { DesignFact } from "./observation.ts";
import type { ConstraintShape, RelationShape } from "./session-state.ts";

/** What rules on design care about in a table, each under a key that stays the same while it does. */
export function designFactsOf(relation: RelationShape, { withNames }: { withNames: boolean }): Map<string, DesignFact> {
  const { oid, kind, root, label: table, columns, indexes } = relation;
  const traits = new Map<string, DesignFact>();
  const isPartition = root !== null && root !== oid;
  if ((kind !== "r" && kind !== "p") || isPartition) return traits;

  const constraints = relation.constraints.filter(({ derived }) => !derived);
  if (!constraints.some(({ type }) => type === "p")) traits.set(`${oid} keyless`, { table, is: "keyless" });
  for (const key of constraints.filter((one) => one.type === "f" && !isIndexed(relation, one))) {
    const idents = (key.columns ?? []).flatMap((number) => columns.find((one) => one.number === number)?.ident ?? []);
    traits.set(`${oid} unindexed ${key.columns}`, { table, is: "unindexed", constraint: key.name, columns: idents });
  }
  if (!withNames) return traits;

  const named = {
    table: [relation],
    column: columns,
    index: indexes.filter(({ backsConstraint }) => !backsConstraint),
    // From 18 on, PostgreSQL makes one up for each NOT NULL.
    constraint: constraints.filter(({ type }) => type !== "n"),
  };
  for (const kind of ["table", "column", "index", "constraint"] as const)
    for (const { name } of named[kind]) traits.set(`${oid} ${kind} ${name}`, { table, is: "named", kind, name });
  return traits;
}

/** An index serves if it starts with the key's columns in any order, or is unique on some of them. */
function isIndexed({ indexes }: RelationShape, { columns }: ConstraintShape): boolean {
  const wanted = columns ?? [];
  return indexes.some(({ keys, unique, complete }) => {
    const leading = keys.slice(0, wanted.length);
    return complete && leading.every((key) => wanted.includes(key)) && (unique || leading.length === wanted.length);
  });
}
