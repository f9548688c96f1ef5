import type { ColumnName } from "../../../reads/masking/columns.ts";
import type { Position } from "../../../sql/position.ts";
import type { Failure } from "../../../store/schema/rollouts.ts";
import type { Allowance } from "../findings/allowances.ts";

/** A table that the target has, by the qualified name that it has there. */
export type TargetTableName = string;

/** What a lock keeps others from doing. */
export type Blocks = "writes" | "reads and writes";

/** Where a statement starts. */
export interface StatementLocation extends Position {
  /** The file's number among those that were rehearsed. */
  file: number;
  offset: number;
}

export interface TableRef {
  targetName: TargetTableName;
  /** Its qualified name before the statement. */
  label: string;
  /** For a partition or a partitioned table, the label of the top one. */
  root?: string;
  /** An earlier statement has removed the rows that it has in the target. */
  emptied?: true;
}

/** What one statement did to a table or materialized view that the target has. */
export interface Effect extends TableRef {
  /** By the strongest lock that is held on it. */
  blocks?: Blocks;
  /** Set if an earlier statement took that lock. */
  lockedAtLine?: number;
  /** Its definition changed, which only its owner may do. */
  altered?: true;
  scanned?: true;
  rewritten?: true;
  truncated?: true;
  dropped?: true;
  /** An index was built: a new one, a constraint's, or an old one anew. */
  builtIndex?: "index" | "key" | "again";
  validated?: "FOREIGN KEY" | "CHECK" | "NOT NULL";
  /** Columns that became NOT NULL while no row that the target has could have a value. */
  unfilled?: string[];
  droppedColumns?: string[];
  droppedIndexes?: string[];
}

/** A query for the rows that a statement changes. Its conditions are kept apart, so that some can be left out. */
export interface RowQuery {
  select: string;
  conditions: string[];
  searchPath: string[];
}

export interface Write {
  verb: "INSERT" | "UPDATE" | "DELETE" | "MERGE";
  label: string;
  /** The table and its descendants, as far as the target has them. */
  tables: TableRef[];
  unfiltered?: true;
  rowQuery?: RowQuery;
}

export const addsRows = ({ verb }: Pick<Write, "verb">): boolean => verb === "INSERT" || verb === "MERGE";

export interface ColumnRef extends ColumnName {
  /** What the table, and the column if it is not new, are called in the target. */
  inTarget?: Omit<ColumnName, "column"> & { column?: string };
}

export interface ColumnCopy {
  to: ColumnRef;
  from: ColumnRef[];
}

/** A statement failed on the copy, and rows that these tables may have in the target could prevent that. */
export interface MissingRows {
  tables: TargetTableName[];
  failure: Failure;
  /** It may pass even if the tables are empty, as only a deferred check failed. */
  mayPass: boolean;
}

/** What one statement did to the copy. */
export interface Observation {
  at: StatementLocation;
  /** It reads or writes rows, so a scan is no sign of a validation. */
  isQuery: boolean;
  isConcurrent?: true;
  /** The statement's kind of syntax node, such as `VacuumStmt`. */
  kind: string;
  effects: Effect[];
  writes: Write[];
  copies: ColumnCopy[];
  /** Views, routines, types and the like that the target has, such as `view public.v`. */
  dropped: string[];
  renamed: { from: string; to: string }[];
  /** Why it was left out of the rehearsal, if it was. */
  unrehearsed?: string;
  needsRows?: MissingRows;
}

/** Something about a table's design that the files bring about, and that still holds when all of them have run. */
export type DesignFact = { table: string } & (
  | { is: "keyless" }
  | { is: "unindexed"; constraint: string; columns: string[] }
  | { is: "named"; kind: "table" | "column" | "index" | "constraint"; name: string }
);

export interface FileOutcome {
  /** Rows that its plain INSERTs and COPYs add. */
  insertedRows: number;
  allowances: Allowance[];
}

/** All that was seen on a copy of one schema. It is plain data, and holds nothing that depends on a target's rows. */
export interface Rehearsal {
  /** One for each file that was begun. */
  files: FileOutcome[];
  observations: Observation[];
  designFacts: (DesignFact & { at: StatementLocation })[];
  /** The failure that ended the rehearsal early. */
  failure?: Failure;
}
