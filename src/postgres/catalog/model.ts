/**
 * An object's identity in any database: how COMMENT ON names it, such as `TABLE public.users` or
 * `FUNCTION public.f(integer)`.
 */
export type Key = string;

/** Privileges by grantee: a quoted role, PUBLIC or OWNER. One that can be passed on ends in `*`. */
export type Acl = Record<string, string[]>;

/** Stands for whoever owns an object, as ownership differs between databases. No quoted role can be spelled so. */
export const OWNER = "OWNER";

/** A field that is false, null or empty is left out, so a large catalog stays small. */
interface Base {
  key: Key;
  /** The catalog row, as `classid.oid[.subid]`. It survives a rename, and means nothing in another database. */
  id: string;
  schema: string;
  name: string;
  /** The name, quoted if need be. */
  ident: string;
  /** The object that this is part of. */
  parent?: Key;
  /** What must exist first, apart from the parent and the schema. */
  dependsOn?: Key[];
  comment?: string;
  /** Left out when it is PostgreSQL's default for the kind. */
  acl?: Acl;
  owner?: string;
  /** Not Railyard's to create, change or drop. */
  unmanaged?: true;
}

interface Qualified extends Base {
  /** With its schema, quoted if need be. */
  qualified: string;
}

interface Part extends Base {
  parent: Key;
  /** The parent's qualified name. */
  on: string;
}

export interface Schema extends Base {
  kind: "schema";
}

export interface Extension extends Base {
  kind: "extension";
  schemaIdent: string;
  version: string;
  /** The version is not the one that CREATE EXTENSION would choose. */
  pinned?: true;
  /** The comment that CREATE EXTENSION gives it. */
  stockComment?: string;
}

export interface Enum extends Qualified {
  kind: "enum";
  labels?: string[];
}

export interface Domain extends Qualified {
  kind: "domain";
  type: string;
  collation?: string;
  notNull?: true;
}

export interface Attribute {
  ident: string;
  type: string;
  collation?: string;
  comment?: string;
}

export interface Composite extends Qualified {
  kind: "composite";
  attributes?: Attribute[];
}

export interface Range extends Qualified {
  kind: "range";
  /** What stands in the brackets of AS RANGE. */
  definition: string;
}

export interface Sequence extends Qualified {
  kind: "sequence";
  type: string;
  start: string;
  increment: string;
  min: string;
  max: string;
  cache: string;
  cycle?: true;
  unlogged?: true;
  /** For an identity column's sequence, `parent` is that column. */
  parent?: Key;
}

/** ALTER SEQUENCE ... OWNED BY. It is an object of its own, as the sequence comes before the table and this after. */
export interface SequenceOwner extends Part {
  kind: "sequenceOwner";
  column: Key;
}

interface Relation extends Qualified {
  /** As `name=value`, sorted. */
  options?: string[];
  accessMethod?: string;
  rows?: number;
  dataBytes?: number;
  indexBytes?: number;
}

export interface Table extends Relation {
  kind: "table";
  unlogged?: true;
  partitionKey?: string;
  /** For a partition. Its one parent is in `inherits`. */
  bound?: string;
  inherits?: Key[];
  ofType?: string;
  rowSecurity?: true;
  forceRowSecurity?: true;
  replicaIdentity?: "FULL" | "NOTHING";
}

export interface View extends Relation {
  kind: "view" | "materializedView";
  query: string;
  populated?: true;
}

export interface Column extends Part {
  kind: "column";
  position: number;
  type: string;
  /** The type below any domain, without a length. A cast to it cuts nothing off. */
  baseType: string;
  collation?: string;
  notNull?: true;
  /** From PostgreSQL 18, and only if it is not one that PostgreSQL makes up, such as `users_id_not_null`. */
  notNullName?: string;
  identity?: "ALWAYS" | "BY DEFAULT";
  generated?: string;
  virtual?: true;
  /** It is there only because a parent table has it. */
  inherited?: true;
  storage?: string;
  /** The storage that its type has by itself. Set together with `storage`. */
  typeStorage?: string;
  compression?: string;
  statistics?: string;
  options?: string[];
}

/** Of a column or a domain. It can need a function that needs the table, so it may have to come later. */
export interface Default extends Part {
  kind: "default";
  expression: string;
}

/** What an index has, whether it stands alone or backs a constraint. */
export interface IndexTraits {
  /** From the access method on: `btree (email) WHERE ...`. */
  body?: string;
  /** The index or constraint of the partitioned table that this one is a partition of. */
  attachedTo?: Key;
  clustered?: true;
  replicaIdentity?: true;
  /** As `column number=target`. */
  statistics?: string[];
  /** The names of the index's columns, from which PostgreSQL makes up a partition's index name. */
  columnNames?: string[];
}

export interface Index extends Part, IndexTraits {
  kind: "index";
  qualified: string;
  body: string;
  unique?: true;
  invalid?: true;
}

export interface Constraint extends Part, IndexTraits {
  kind: "constraint";
  type: "PRIMARY KEY" | "UNIQUE" | "EXCLUDE" | "FOREIGN KEY" | "CHECK" | "NOT NULL";
  /** Without NOT VALID. */
  definition: string;
  notValid?: true;
  /** A check or foreign key that is there only because a parent table has it. */
  inherited?: true;
  indexComment?: string;
  columns?: string[];
  references?: { table: Key; columns: string[]; onDelete: string; onUpdate: string; match: string };
}

export interface Routine extends Qualified {
  kind: "function" | "procedure" | "aggregate";
  /** The whole CREATE statement. */
  definition: string;
  /** With names and modes, without defaults. */
  arguments?: string;
  result?: string;
  defaults?: number;
  volatile?: true;
}

export interface Trigger extends Part {
  kind: "trigger" | "rule";
  definition: string;
  firing?: "DISABLE" | "ENABLE REPLICA" | "ENABLE ALWAYS";
}

export interface Policy extends Part {
  kind: "policy";
  command: string;
  restrictive?: true;
  roles: string[];
  using?: string;
  check?: string;
}

export interface Statistics extends Part {
  kind: "statistics";
  qualified: string;
  definition: string;
  target?: string;
}

export type PrivilegeClass = "TABLES" | "SEQUENCES" | "FUNCTIONS" | "TYPES" | "SCHEMAS" | "LARGE OBJECTS";

/** `schema` is empty for those that hold in the whole database. */
export interface DefaultPrivileges extends Base {
  kind: "defaultPrivileges";
  on: PrivilegeClass;
  /** Left out for the role that Railyard connects as. */
  role?: string;
}

/** Of a kind that Railyard does not manage, such as a collation or a foreign table. */
export interface Unmodelled extends Base {
  kind: "unmodelled";
  description: string;
  /** Makes something like it in a scratch database, for managed objects that need it. */
  standIn?: string;
}

export type DatabaseObject =
  | Schema
  | Extension
  | Enum
  | Domain
  | Composite
  | Range
  | Sequence
  | SequenceOwner
  | Table
  | View
  | Column
  | Default
  | Index
  | Constraint
  | Routine
  | Trigger
  | Policy
  | Statistics
  | DefaultPrivileges
  | Unmodelled;

export type Kind = DatabaseObject["kind"];
type Having<Candidate, Wanted> = Candidate extends { kind: infer Own }
  ? Wanted extends Own
    ? Candidate
    : never
  : never;
export type OfKind<K extends Kind> = Having<DatabaseObject, K>;

export interface DatabaseFacts {
  name: string;
  /** The major version. */
  version: number;
  encoding: string;
  collation: string;
  owner: string;
  searchPath: string;
  /** The role that Railyard connects as, quoted. It owns what a plan creates. */
  user: string;
  /** Every role of the server, with its quoted form. */
  roles: Record<string, string>;
  /** `source>target` for each cast between base types, with its context: implicit, assignment or explicit. */
  casts: Record<string, "i" | "a" | "e">;
}

/** Never changed once made, so indexes over it can be kept. */
export interface Catalog {
  database: DatabaseFacts;
  objects: ReadonlyMap<Key, DatabaseObject>;
}

export const is = <K extends Kind>(object: DatabaseObject | undefined, ...kinds: K[]): object is OfKind<K> =>
  object !== undefined && (kinds as Kind[]).includes(object.kind);

export const TYPE_KINDS = ["enum", "domain", "composite", "range"] as const;
export const ROUTINE_KINDS = ["function", "procedure", "aggregate"] as const;
export const RELATION_KINDS = ["table", "view", "materializedView"] as const;

/** The key without its leading words: `public.users` for `TABLE public.users`. */
export const nameIn = (key: Key): string => key.replace(/^[A-Z]+( VIEW| OWNER)? /, "");
