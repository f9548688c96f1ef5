import type { Node } from "../../../sql/parser.ts";
import type { Name } from "./names.ts";

/**
 * The order of loading, where it changes the outcome. An index of a partitioned table adopts its partitions', so it
 * comes after them. `REVOKE ALL` clears the way for grants, and a narrower REVOKE takes from them.
 */
export const PHASES = [
  "revokeAllDefaults",
  "grantDefaults",
  "revokeDefaults",
  "extension",
  "structure",
  "index",
  "comment",
  "like",
  // No statement has this phase. In it, the loader finds other ways for those that are stuck.
  "unblock",
  "parentIndex",
  "state",
  "revokeAll",
  "grant",
  "revoke",
  "grantColumns",
  "revokeColumns",
] as const;

export type Phase = (typeof PHASES)[number];

/** What a statement in a schema file is about. */
export interface Declaration {
  phase: Phase;
  /** The object that it creates, if that has a name in a schema. */
  creates?: Name;
  /** The existing objects that it adds something to. */
  alters?: Name[];
  /** Why this form of the statement is not allowed, with what to do instead. */
  refusal?: string;
}

/** By the parser's type of node. A reader returns undefined for a statement of that type that is about another kind. */
export type DeclarationReaders = {
  [Wrapper in Node as keyof Wrapper]?: (statement: Wrapper[keyof Wrapper]) => Declaration | undefined;
};

/** As `schema.name`, as `name ON schema.parent` or `schema.parent.name`, or by a name that has no schema. */
export type Naming = "qualified" | "onParent" | "bare";
