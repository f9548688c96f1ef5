import type { Key } from "./base/object.ts";
import type { DatabaseObject, Kind, OfKind } from "./kinds/registry.ts";

export interface DatabaseFacts {
  name: string;
  /** The major version. */
  version: number;
  encoding: string;
  collation: string;
  owner: string;
  searchPath: string;
  /** The role that Railyard connects as, quoted. It owns what a migration creates. */
  user: string;
  /** Every role of the server, with its quoted form. */
  roles: Record<string, string>;
  /** `source>target` for each cast between base types, with its context: implicit, assignment or explicit. */
  casts: Record<string, "i" | "a" | "e">;
}

/** A database's schema, as a flat map of objects. It is never changed once made, so indexes over it can be kept. */
export interface Catalog {
  database: DatabaseFacts;
  objects: ReadonlyMap<Key, DatabaseObject>;
}

export const is = <K extends Kind>(object: DatabaseObject | undefined, ...kinds: K[]): object is OfKind<K> =>
  object !== undefined && (kinds as Kind[]).includes(object.kind);
