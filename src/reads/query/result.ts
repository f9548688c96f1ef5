import type { Notice, ServerError } from "../../postgres/connection.ts";
import type { Position } from "../../sql/position.ts";
import type { Mask } from "../masking/masks.ts";

export interface ResultColumn {
  name: string;
  /** The OID of its type. */
  type: number;
  typeName: string;
  /** If set, its cells are the mask's text, whatever the type. */
  mask?: Mask;
}

/** As PostgreSQL prints it. */
export type Cell = string | null;

/** A reason why a statement is not run. */
export type Refusal =
  | { kind: "writes"; message: string; commandType: "DDL" | "DML" | "NON_READ_ONLY" }
  | { kind: "denied"; message: string; resources: string[] }
  | { kind: "masked" | "unclear"; message: string };

export type QueryFailure =
  | Refusal
  | { kind: "syntax"; message: string; position: Position }
  | { kind: "server"; message: string; error: ServerError }
  | { kind: "failed"; message: string };

/** What a caller may receive for one statement. */
export interface Result {
  statement: string;
  columns: ResultColumn[];
  rows: Cell[][];
  /** There were more rows. */
  truncated: boolean;
  notices: Notice[];
  /** The quoted name of the table that it reads, if it reads exactly one. */
  table?: string;
  failure?: QueryFailure;
  latencyMs: number;
}
