import type { Notice, ServerError } from "../../postgres/connection.ts";
import type { Position } from "../../sql/position.ts";
import type { Mask } from "../masking/masks.ts";
import type { Refusal } from "./access-decision.ts";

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

export type QueryFailure =
  | Refusal
  | ({ message: string } & (
      | { kind: "syntax"; position: Position }
      | { kind: "server"; error: ServerError }
      | { kind: "failed" }
    ));

/** What a caller may receive for one statement. */
export interface Result {
  statement: string;
  columns: ResultColumn[];
  rows: Cell[][];
  /** There were more rows. */
  truncated: boolean;
  notices: Notice[];
  /** The one table that it reads, quoted, if it is one. */
  table?: string;
  failure?: QueryFailure;
  latencyMs: number;
}
