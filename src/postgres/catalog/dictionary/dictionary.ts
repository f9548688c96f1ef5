import { addTo, getOrCreate } from "../../../lib/collections.ts";

/**
 * What the names in a query can mean. Unlike the schema's catalog it has PostgreSQL's own objects and the members of
 * extensions, and can be read for a few names alone. Types are given by OID. A field that is false or null is left out.
 */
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
  hasFamily?: true;
  partition?: true;
}

export interface Parameter {
  name?: string;
  mode: "i" | "o" | "b" | "v" | "t";
  type: number;
}

export interface RoutineEntry extends NamedObject {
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
  /** Casts and links are all filed under the empty name. These are the database's own, which any query may run. */
  cast: CastEntry;
  /** PostgreSQL's and the database's. Only a choice among overloads needs them. */
  implicitCast: CastEntry;
  link: LinkEntry;
}

export type Section = keyof Entries;
export type Definition = { [S in Section]: [section: S, name: string, entry: Entries[S]] }[Section];

/** Who reads, and where. */
export interface SessionFacts {
  database: string;
  databaseOid: number;
  user: string;
  bypassesPolicies: boolean;
  /** The schemas that are searched, pg_catalog among them. */
  searchPath: string[];
  /** PostgreSQL passes over these in any search path. */
  unusableSchemas: string[];
}

export interface Dictionary {
  /** Everything of that name, in any schema. */
  find<S extends Section>(section: S, name: string): readonly Entries[S][];
}

export type Lookup = [section: Section, name: string];

export function toDictionary(definitions: Definition[]): Dictionary {
  const sections = new Map<Section, Map<string, unknown[]>>();
  const named = (section: Section): Map<string, unknown[]> => getOrCreate(sections, section, () => new Map());
  for (const [section, name, entry] of definitions) {
    addTo(named(section), name, entry);
    if (section === "type") addTo(named("typeOid"), String(entry.oid), entry);
  }
  return { find: (section, name) => (sections.get(section)?.get(name) ?? NOTHING) as never };
}

const NOTHING: readonly never[] = [];
