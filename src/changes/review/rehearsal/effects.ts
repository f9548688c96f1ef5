import type { Effect, Observation } from "./observation.ts";
import type { ConstraintShape, RelationShape } from "./shapes.ts";
import { columnNumbered } from "./shapes.ts";

/** What is known of one of the target's relations, beyond its present shape. */
export interface TableHistory {
  /** As the target has it. */
  original: RelationShape;
  /** The numbers of new columns in which every row of the target still has NULL. */
  unfilledColumns: Set<number>;
  /** A statement has removed the rows that the target has in it. */
  emptied?: true;
}

// An effect leaves out what does not apply, as rehearsals are stored.
const unlessEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);
const flag = (holds: boolean): true | undefined => holds || undefined;

/** A constraint that is made anew under its old name, as for a change of type, does not count. */
export const newlyValidConstraints = (before: RelationShape | undefined, after: RelationShape): ConstraintShape[] =>
  after.constraints.filter(
    ({ name, valid }) => valid && !before?.constraints.some((old) => old.name === name && old.valid),
  );

/** How one of the target's tables differs after a statement. It also keeps the history's unfilled columns up to date. */
export function effectOnTable(before: RelationShape, after: RelationShape, history: TableHistory): Partial<Effect> {
  const { original, unfilledColumns } = history;
  const oldColumns = new Map(before.columns.map((column) => [column.number, column]));
  const rewritten = before.file !== after.file;
  // A rewrite may have computed values for them.
  if (rewritten) unfilledColumns.clear();
  for (const { number, filled } of after.columns) {
    if (!oldColumns.has(number) && !filled) unfilledColumns.add(number);
  }
  const newlyRequired = after.columns.filter(({ number, notNull }) => notNull && !oldColumns.get(number)?.notNull);
  const unfilled = newlyRequired.filter(({ number }) => unfilledColumns.has(number));
  const droppedColumns = before.columns.filter(
    ({ number }) => !columnNumbered(after, number) && columnNumbered(original, number),
  );

  return {
    altered: flag(definitionOf(before) !== definitionOf(after)),
    rewritten: flag(rewritten),
    builtIndex: builtIndexOf(before, after),
    validated: validationOf(newlyValidConstraints(before, after), {
      requiresOldColumn: newlyRequired.some(({ number }) => oldColumns.has(number)),
    }),
    unfilled: unlessEmpty(unfilled.map(({ quotedName }) => quotedName)),
    droppedColumns: unlessEmpty(droppedColumns.map(({ quotedName }) => quotedName)),
    droppedIndexes: unlessEmpty(droppedIndexesOf(before, after, original)),
  };
}

const hasIndexNamed = ({ indexes }: RelationShape, name: string): boolean =>
  indexes.some((index) => index.name === name);

/** A partitioned index has no file, which is shown as 0. */
const hasIndexFile = ({ indexes }: RelationShape, file: number): boolean =>
  file !== 0 && indexes.some((index) => index.file === file);

function builtIndexOf(before: RelationShape, after: RelationShape): Effect["builtIndex"] {
  const built = after.indexes.find(({ file }) => file !== 0 && !hasIndexFile(before, file));
  if (!built) return undefined;
  if (hasIndexNamed(before, built.name)) return "again";
  return built.backsConstraint ? "key" : "index";
}

/** An index that has kept its name or its file is still there. */
function droppedIndexesOf(before: RelationShape, after: RelationShape, original: RelationShape): string[] {
  return before.indexes
    .filter(({ name, backsConstraint }) => !backsConstraint && hasIndexNamed(original, name))
    .filter(({ name, file }) => !hasIndexNamed(after, name) && !hasIndexFile(after, file))
    .map(({ name }) => name);
}

function validationOf(
  newlyValid: ConstraintShape[],
  { requiresOldColumn }: { requiresOldColumn: boolean },
): Effect["validated"] {
  const types = newlyValid.map(({ type }) => type);
  if (types.includes("f")) return "FOREIGN KEY";
  if (types.includes("c")) return "CHECK";
  return types.includes("n") || requiresOldColumn ? "NOT NULL" : undefined;
}

/** A text that changes with the table's definition, and not with its files. */
function definitionOf({ name, columns, indexes, constraints }: RelationShape): string {
  const parts = [...columns, ...indexes, ...constraints].map((part) => JSON.stringify({ ...part, file: 0 }));
  return [name, ...parts].sort().join("\0");
}

const RELKIND_NAMES: Record<string, string> = { v: "view", m: "materialized view", S: "sequence" };

export const describeRelation = ({ kind, label }: RelationShape): string =>
  `${RELKIND_NAMES[kind] ?? "table"} ${label}`;

/** The renames of a relation, and of those of its columns that the target has. */
export function renamesOf(
  before: RelationShape,
  after: RelationShape,
  { original }: TableHistory,
): Observation["renamed"] {
  const renames: Observation["renamed"] = [];
  if (before.name !== after.name || before.namespace !== after.namespace)
    renames.push({ from: describeRelation(before), to: after.label });
  // A column of a partition or a child table is renamed through its parent, and is reported there.
  if (after.parents.length > 0) return renames;
  for (const { number, quotedName } of after.columns) {
    const old = columnNumbered(before, number);
    if (old && old.quotedName !== quotedName && columnNumbered(original, number))
      renames.push({ from: `column ${before.label}.${old.quotedName}`, to: quotedName });
  }
  return renames;
}
