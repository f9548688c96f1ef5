import type { Effect } from "./observation.ts";
import type { ConstraintShape, RelationShape } from "./session-state.ts";

/** What is known of a relation beyond its present shape. */
export interface TableHistory {
  /** As the target has it. */
  original: RelationShape;
  /** New columns in which every row of the target still has NULL. */
  unfilledColumns: Set<number>;
}

const some = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);
const flag = (holds: boolean): true | undefined => holds || undefined;

/** A constraint that is made anew under its name, as for a change of type, does not count. */
export const newlyValid = (before: RelationShape | undefined, after: RelationShape): ConstraintShape[] =>
  after.constraints.filter(
    ({ name, valid }) => valid && !before?.constraints.some((old) => old.name === name && old.valid),
  );

/** How a table of the target's differs after a statement. It also notes the columns that have come in blank. */
export function effectOnTable(
  before: RelationShape,
  after: RelationShape,
  { original, unfilledColumns }: TableHistory,
): Partial<Effect> {
  const oldColumns = new Map(before.columns.map((column) => [column.number, column]));
  const rewritten = before.file !== after.file;
  // A rewrite may have computed values for them.
  if (rewritten) unfilledColumns.clear();
  for (const { number, filled } of after.columns) if (!oldColumns.has(number) && !filled) unfilledColumns.add(number);
  const required = after.columns.filter(({ number, notNull }) => notNull && !oldColumns.get(number)?.notNull);

  const isOld = (kind: "columns" | "indexes", wanted: (one: { number?: number; name: string }) => boolean): boolean =>
    original[kind].some(wanted);
  const droppedColumns = before.columns.filter(
    ({ number }) =>
      !after.columns.some((one) => one.number === number) && isOld("columns", (one) => one.number === number),
  );
  const droppedIndexes = before.indexes.filter(
    ({ name, file, backsConstraint }) =>
      !backsConstraint &&
      !after.indexes.some((one) => one.name === name || (file !== 0 && one.file === file)) &&
      isOld("indexes", (one) => one.name === name),
  );
  const [built] = after.indexes.filter(({ file }) => file !== 0 && !before.indexes.some((old) => old.file === file));
  const types = newlyValid(before, after).map(({ type }) => type);
  const checksNull = types.includes("n") || required.some(({ number }) => oldColumns.has(number));

  return {
    altered: flag(definitionOf(before) !== definitionOf(after)),
    rewritten: flag(rewritten),
    builtIndex:
      built &&
      (before.indexes.some(({ name }) => name === built.name) ? "again" : built.backsConstraint ? "key" : "index"),
    validated: types.includes("f")
      ? "FOREIGN KEY"
      : types.includes("c")
        ? "CHECK"
        : checksNull
          ? "NOT NULL"
          : undefined,
    unfilled: some(required.filter(({ number }) => unfilledColumns.has(number)).map(({ ident }) => ident)),
    droppedColumns: some(droppedColumns.map(({ ident }) => ident)),
    droppedIndexes: some(droppedIndexes.map(({ name }) => name)),
  };
}

const definitionOf = ({ name, columns, indexes, constraints }: RelationShape): string =>
  [name, ...[...columns, ...indexes, ...constraints].map((part) => JSON.stringify({ ...part, file: 0 }))]
    .sort()
    .join("\0");

const WORDS: Record<string, string> = { v: "view", m: "materialized view", S: "sequence" };

export const describeRelation = ({ kind, label }: RelationShape): string => `${WORDS[kind] ?? "table"} ${label}`;

/** Only of names that the target knows. A column of a partition or an heir is renamed through its parent. */
export function renamesOf(
  before: RelationShape,
  after: RelationShape,
  { original }: TableHistory,
): { from: string; to: string }[] {
  const moved = before.name !== after.name || before.namespace !== after.namespace;
  const columns = after.columns.flatMap(({ number, ident }) => {
    const old = before.columns.find((one) => one.number === number);
    const counts = old && old.ident !== ident && original.columns.some((one) => one.number === number);
    return counts && after.parents.length === 0 ? { from: `column ${before.label}.${old.ident}`, to: ident } : [];
  });
  return [...(moved ? [{ from: describeRelation(before), to: after.label }] : []), ...columns];
}
