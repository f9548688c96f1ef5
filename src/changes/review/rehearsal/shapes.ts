export interface ColumnShape {
  number: number;
  name: string;
  quotedName: string;
  notNull: boolean;
  /** Rows get a value for it without being given one. */
  filled: boolean;
}

export interface IndexShape {
  name: string;
  /** Its relfilenode. Many changes make PostgreSQL recreate an index, but it keeps the file unless it must rebuild. */
  file: number;
  keys: number[];
  unique: boolean;
  /** It finds every row whose keys are not NULL. */
  complete: boolean;
  backsConstraint: boolean;
}

export interface ConstraintShape {
  name: string;
  /** pg_constraint.contype */
  type: string;
  valid: boolean;
  columns: number[] | null;
  references: number;
  /** PostgreSQL made it from another constraint, for a partition at either of its ends. */
  derived: boolean;
}

export interface RelationShape {
  oid: number;
  /** pg_class.relkind */
  kind: string;
  namespace: number;
  schema: string;
  name: string;
  label: string;
  file: number;
  root: number | null;
  parents: number[];
  columns: ColumnShape[];
  indexes: IndexShape[];
  constraints: ConstraintShape[];
}

export const columnNumbered = ({ columns }: RelationShape, number: number): ColumnShape | undefined =>
  columns.find((column) => column.number === number);

/** A schema, extension, routine, type or enum label. */
export interface ObjectShape {
  id: string;
  /** Changes with its own name or schema, and not with those of what it belongs to. */
  identity: string;
  description: string;
}
