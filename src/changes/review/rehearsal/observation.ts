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
  /** The strongest lock that is held on it, and the line of an earlier statement if that took it. */
  blocks?: Blocks;
  lockedAtLine?: number;
  /** Its definition changed, which takes its owner. */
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

/** A query that finds the rows which a statement changes: `${select} WHERE` all conditions. */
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

export interface ColumnRef extends ColumnName {
  /** What the table, and the column if it is not new, are called in the target. */
  inTarget?: Omit<ColumnName, "column"> & { column?: string };
}

export interface ColumnCopy {
  to: ColumnRef;
  from: ColumnRef[];
}

export interface Observation {
  at: StatementLocation;
  /** It reads or writes rows, so what it scans says nothing of the catalog's needs. */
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
  /** Why it was left out. */
  unrehearsed?: string;
  /** It failed for want of rows that these tables may have. If they have none, it fails there too, unless `mayPass`. */
  needsRows?: { tables: TargetTableName[]; failure: Failure; mayPass: boolean };
}

/** Something that the files bring about and that is still so when all have run. */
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
  /** Of the files that were begun. */
  files: FileOutcome[];
  observations: Observation[];
  designFacts: (DesignFact & { at: StatementLocation })[];
  /** It ended the rehearsal. */
  failure?: Failure;
}
