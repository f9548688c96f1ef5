import type { Key } from "../../../postgres/catalog/base/object.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import type { Statement } from "./statement.ts";

export interface CatalogPair {
  from: Catalog;
  to: Catalog;
}

/** What happens to each object between two catalogs. One that is rebuilt is both dropped and created. */
export interface Diff extends CatalogPair {
  dropped: Set<Key>;
  created: Set<Key>;
  /** On both sides, and changed in place. */
  altered: Set<Key>;
  /** Columns whose values are converted. */
  retyped: Set<Key>;
  /** Dropped because of something that they depend on, and so at once. */
  forced: Set<Key>;
  /** Not in the files, but kept because something unmanaged needs them. */
  spared: Key[];
}

/** What the statements that create and alter objects are written from. */
export interface BuildContext {
  /** In its catalogs, a table that joins or leaves a parent or a type stands alone. */
  diff: Diff;
  /** The files' catalog, in which every table has its parents. */
  declared: Catalog;
  /** The tables that are linked to a parent or a type once they are built. */
  linked: ReadonlySet<Key>;
  /** The tables that those are linked to. */
  linkParents: ReadonlySet<Key>;
  /** Transactions for after the main one, which read a table's rows without blocking it. A step may add to them. */
  later: { notNulls: Statement[][]; validations: Statement[][] };
}

/** What something needs if it must wait until a table is linked. The message about a cycle shows these ids. */
export const linkId = (table: Key): string => `TIE ${table}`;
export const rowCopyId = (table: Key): string => `COPY ${table}`;

export const isRebuiltTable = ({ to, dropped }: Diff, key: Key): boolean =>
  dropped.has(key) && is(to.objects.get(key), "table");

export const mayHaveRows = ({ from, created }: Diff, relation: Key): boolean =>
  !created.has(relation) && is(from.objects.get(relation), "table", "materializedView");

export const takesPartInLink = ({ linked, linkParents }: BuildContext, table: Key): boolean =>
  linked.has(table) || linkParents.has(table);

/** Whether two values of a field are equal. */
export const same = (a: unknown, b: unknown): boolean =>
  a === b || (typeof a === "object" && JSON.stringify(a) === JSON.stringify(b));
