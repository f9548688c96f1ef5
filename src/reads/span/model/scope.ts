import type { RelationEntry, RoutineEntry, SessionFacts } from "../../../postgres/catalog/dictionary/dictionary.ts";
import type { Analysis } from "./analysis.ts";
import type { Field, Site, Value } from "./lineage.ts";

/** One item of a FROM clause. */
export interface RangeEntry {
  /** Undefined for a join without an alias. */
  name: string | undefined;
  /** Set if its name may be qualified. */
  schema?: string;
  fields: Field[];
  /** Columns that `*` leaves out. */
  hiddenColumn?(name: string): Value | undefined;
  /** What its bare name stands for, if not a row of its fields. */
  whole?: Value;
  type?: number;
  /** Its columns can only be reached through its name: a join has taken them over. */
  needsQualifier?: boolean;
  hasUnknownColumns?: boolean;
}

/** The parameters and variables of a routine. */
export interface Variables {
  get(name: string): Value | undefined;
  /** The names that may stand before a variable's: the routine's own, and those of its blocks and loops. */
  labels?: string[];
}

export interface Call {
  routine: RoutineEntry;
  inputs: Value[];
  result?: Value;
  isRecursive?: boolean;
}

/** All that an expression can see. */
export interface Scope {
  analysis: Analysis;
  searchPath: string[];
  /** The role whose rights apply. */
  role: string;
  /** Whose text this is. What a policy reads shapes the answer, but is not read by the caller. */
  author: "caller" | "database" | "policy";
  /** The innermost query comes last. */
  levels: RangeEntry[][];
  ctes: ReadonlyMap<string, () => Pick<RangeEntry, "fields" | "hiddenColumn">>;
  variables?: Variables;
  /** The routines that are being followed, outermost first. */
  calls: Call[];
}

export function callerScope(analysis: Analysis): Scope {
  const { searchPath, user: role } = analysis.session;
  return { analysis, searchPath, role, author: "caller", levels: [], ctes: new Map(), calls: [] };
}

/** For text that the database holds, which sees nothing of the query around it. By default its names are all qualified. */
export const storedScope = (outer: Scope, overrides: Partial<Scope> = {}): Scope => ({
  ...outer,
  searchPath: ["pg_catalog"],
  author: outer.author === "policy" ? "policy" : "database",
  levels: [],
  ctes: new Map(),
  variables: undefined,
  ...overrides,
});

/** Where NULL can be written in place of a value. Only the caller's own text can be rewritten. */
export const siteAt = (scope: Scope, start: number, form: Site["form"]): Site | undefined =>
  scope.author === "caller" ? { start, form } : undefined;

export const withRanges = (scope: Scope, ranges: RangeEntry[]): Scope => ({
  ...scope,
  levels: [...scope.levels, ranges],
});

/** Those of `entries` that a possibly qualified name can mean, in the order in which PostgreSQL looks. */
export function visibleEntries<Entry extends { schema: string }>(
  scope: Scope,
  entries: readonly Entry[],
  schema: string | undefined,
): Entry[] {
  const found: Entry[] = [];
  const schemas = schema === undefined ? scope.searchPath : [schema];
  for (const name of schemas) {
    for (const entry of entries) if (entry.schema === name) found.push(entry);
  }
  return found;
}

export const isSystem = ({ schema }: Pick<RelationEntry, "schema">): boolean =>
  schema === "information_schema" || schema.startsWith("pg_");

/** The search path that a setting names, as far as the session can use it. */
export function toSearchPath(session: SessionFacts, role: string, schemas: string[]): string[] {
  const usable = schemas
    .map((schema) => (schema === "$user" ? role : schema))
    .filter((schema) => role !== session.user || !session.unusableSchemas.includes(schema));
  return usable.includes("pg_catalog") ? usable : ["pg_catalog", ...usable];
}
