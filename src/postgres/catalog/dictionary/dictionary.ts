/**
 * A dictionary says what the names in a query can mean. Unlike the catalog, it includes PostgreSQL's own objects and the
 * members of extensions, and it can be read for just a few names. Types are given by OID. A field that is false or null
 * is left out.
 */
import { addTo, getOrCreate } from "../../../lib/collections.ts";

interface NamedObject {
  oid: number;
  schema: string;
  name: string;
}

export interface ColumnEntry {
  name: string;
  number: number;
  type: number;
  generated?: string;
  /** The table is partitioned by it. */
  partitions?: true;
}

export interface RelationEntry extends NamedObject {
  /** pg_class.relkind */
  kind: string;
  type: number;
  owner: string;
  columns?: ColumnEntry[];
  /** Of a view or a materialized view, with every name qualified. */
  query?: string;
  /** The conditions of its row-level security. */
  policies?: string[];
  forcesPolicies?: true;
  /** It has a parent or a child, by partitioning or inheritance. */
  hasFamily?: true;
  partition?: true;
}

export interface Parameter {
  name?: string;
  /** pg_proc.proargmodes: IN, OUT, INOUT, VARIADIC or TABLE. */
  mode: "i" | "o" | "b" | "v" | "t";
  type: number;
}

export interface RoutineEntry extends NamedObject {
  /** pg_proc.prokind: function, procedure, aggregate or window function. */
  kind: "f" | "p" | "a" | "w";
  parameters?: Parameter[];
  /** The defaults of the last inputs, as a list of expressions. */
  defaults?: { count: number; list: string };
  returns: number;
  returnsSet?: true;
  volatility: "i" | "s" | "v";
  strict?: true;
  builtIn?: true;
  language?: string;
  extension?: string;
  body?: string;
  /** BEGIN ATOMIC or RETURN, with every name qualified. */
  boundBody?: string;
  /** As `name=value`. */
  settings?: string[];
  /** Its owner, if it runs with that role's rights. */
  definer?: string;
  /** The functions that an aggregate is made of. */
  parts?: NamedObject[];
}

export interface OperatorEntry extends NamedObject {
  operands: number[];
  routine: NamedObject;
}

export interface TypeEntry extends NamedObject {
  /** pg_type.typtype */
  kind: string;
  element?: number;
  base?: number;
  checks?: string[];
}

export interface CastEntry {
  source: number;
  target: number;
  /** pg_cast.castcontext: implicit, on assignment or explicit. */
  context: "i" | "a" | "e";
  routine?: NamedObject;
}

/** A table and one of its parents. */
export interface LinkEntry {
  child: NamedObject;
  parent: NamedObject;
}

export interface Entries {
  relation: RelationEntry;
  routine: RoutineEntry;
  operator: OperatorEntry;
  type: TypeEntry;
  typeOid: TypeEntry;
  /** The database's own casts, which any query may run. Casts and links have no names, and are found under "". */
  cast: CastEntry;
  /** All implicit casts, PostgreSQL's too. They are only needed to choose among overloads. */
  implicitCast: CastEntry;
  link: LinkEntry;
}

export type Section = keyof Entries;
export type Definition = { [S in Section]: [section: S, name: string, entry: Entries[S]] }[Section];

/** What a session contributes to the meaning of a query: its database, its role and its search path. */
export interface SessionFacts {
  database: string;
  databaseOid: number;
  user: string;
  bypassesPolicies: boolean;
  /** The schemas that are searched, pg_catalog among them. */
  searchPath: string[];
  /** The role lacks USAGE on these, so PostgreSQL skips them in any search path. */
  unusableSchemas: string[];
}

export interface Dictionary {
  /** Everything of that name, in any schema. */
  find<S extends Section>(section: S, name: string): readonly Entries[S][];
}

export type Lookup = [section: Section, name: string];

const NO_ENTRIES: readonly never[] = [];

export function toDictionary(definitions: Definition[]): Dictionary {
  const sections = new Map<Section, Map<string, unknown[]>>();
  const entriesOf = (section: Section): Map<string, unknown[]> => getOrCreate(sections, section, () => new Map());
  for (const [section, name, entry] of definitions) {
    addTo(entriesOf(section), name, entry);
    if (section === "type") addTo(entriesOf("typeOid"), String(entry.oid), entry);
  }
  return { find: (section, name) => (sections.get(section)?.get(name) ?? NO_ENTRIES) as never };
}
