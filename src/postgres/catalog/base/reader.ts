import type { BaseObject, Key } from "./object.ts";
import type { Privileges } from "./privileges.ts";

/**
 * How objects of one kind are read from PostgreSQL. No step is optional, so a kind that leaves one out does not compile.
 * `Extras` are the columns of its query that are no fields of the object.
 */
export interface Reader<T extends BaseObject, Extras = NoExtras> {
  /** Undefined for a kind that the reader of its parent adds. */
  query: (options: QueryOptions) => ObjectQuery | undefined;
  /** The names of `Extras`. */
  extraColumns: (keyof Extras & string)[];
  /** Returns the key of an object that has its row's fields, its parent and its owner. It may add fields that say what the object is. */
  identify: (object: T, assembly: Assembly, parent: BaseObject | undefined) => Key;
  /** Finishes an object that also has its key, comment and privileges. Extras that are null, false or empty are left out. */
  complete: (object: T, extras: Partial<Extras>, assembly: Assembly) => void;
  /** The object on which to record a dependency that pg_depend has for this one. Undefined to leave it out. */
  holderOfDependency: (object: T, needed: BaseObject, assembly: Assembly) => BaseObject | undefined;
  /** Whether it needs its schema directly, and not only through its parent. */
  needsSchema: (object: T) => boolean;
  privileges: Privileges<T>;
}

export type NoExtras = Record<never, never>;

export interface QueryOptions {
  /** The server's major version. */
  version: number;
  withSizes: boolean;
}

/**
 * A query for PostgreSQL 14 to 18. It runs with an empty search path, so PostgreSQL prints every name with its schema.
 * A column is named as the field that it fills. The assembler turns `parentId`, `ownerOid` and `grants` into fields.
 */
export interface ObjectQuery {
  text: string;
  /** The query is skipped unless one of these has a user's row. With none, it always runs. */
  sources: RowSource[];
}

/** Rows of a system catalog. The condition calls a row `o`. */
export interface RowSource {
  catalog: string;
  where?: string;
}

/** The catalog in the making, as a reader sees it. Ids are those of `BaseObject`. */
export interface Assembly {
  /** The role that Railyard connects as, quoted. */
  readonly user: string;
  roleName(oid: number): string;
  commentOn(id: string): string | undefined;
  /** Only objects of this kind and of earlier ones are there yet. */
  get(id: string): BaseObject | undefined;
  /** Adds an object that has no row of its own. */
  addDerived<T extends BaseObject>(object: T): void;
  /** Counts the dependencies of a row that is no object as those of the object `wholeId`. */
  addPiece(id: string, wholeId: string): void;
  /** Calls back once every object is read and has its dependencies, with the object that a row belongs to. */
  resolveLater(id: string, use: (object: BaseObject | undefined) => void): void;
}

/** The usual answers to a reader's steps. */
export const ADDED_BY_PARENT = (): undefined => undefined;
export const NOTHING_TO_COMPLETE = (): void => {};
export const THE_OBJECT_ITSELF = (object: BaseObject): BaseObject => object;
export const IN_SCHEMA = (): boolean => true;
export const THROUGH_PARENT = (): boolean => false;
