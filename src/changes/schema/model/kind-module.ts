import type { ObjectType } from "libpg-query";
import type { Key, PartObject, QualifiedObject } from "../../../postgres/catalog/base/object.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { DatabaseObject, OfKind } from "../../../postgres/catalog/kinds/registry.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import type { DeclarationReaders, Naming } from "./declaration.ts";
import type { BuildContext, CatalogPair, Diff } from "./diff.ts";
import type { Statement } from "./statement.ts";

/**
 * All that declarative schemas need to know about one kind of object. The diff, the export and the rules for files
 * ask a kind's module, and have no answer of their own. No step is optional, so a kind that leaves one out does not
 * compile. `usual-steps.ts` has the answers that many kinds share.
 */
export interface KindModule<T extends DatabaseObject> {
  /** How COMMENT ON, DROP and OWNER TO name the object. */
  designation: (object: T) => string;
  /** Its place among what is created, where dependencies leave a choice. Drops go the other way. One of `RANK`. */
  rank: (object: T) => number;
  compare: CompareSteps<T>;
  create: CreateSteps<T>;
  alter: AlterSteps<T>;
  drop: DropSteps<T>;
  /** Sets the states that have no place in its CREATE. This follows `create` and `alter`, and is exported too. */
  settings: StateWriter<T>;
  comments: StateWriter<T>;
  access: AccessSteps<T>;
  scratch: ScratchSteps<T>;
  files: FileSteps<T>;
  export: ExportSteps<T>;
}

/** Writes the statements that take an object from `old`, which is undefined for a new one, to `next`. */
export type StateWriter<T> = (old: T | undefined, next: T, catalog: Catalog) => string[];

/**
 * - `compared`: two objects differ if it does.
 * - `expression`: the same, but PostgreSQL may print it differently once it has been printed and read back.
 * - `circumstance`: no declaration can state it, yet the migration depends on it.
 * - `ignored`: it follows from other fields, or is no part of a schema.
 */
export type FieldUse = "compared" | "expression" | "circumstance" | "ignored";

export type CommonField = keyof QualifiedObject | keyof PartObject;
export type FieldUses<T> = Record<Exclude<keyof T, CommonField>, FieldUse>;

export interface CompareSteps<T> {
  fields: FieldUses<T>;
  /** Whether an object whose `changed` fields differ has to be dropped and created again. If not, it is altered. */
  needsRebuild: (old: T, next: T, changed: string[], catalogs: CatalogPair) => boolean;
  /** Undefined if a new name always means a new object. */
  inferredRename: InferredRename<T> | undefined;
  /** Whether its name must differ from those of the tables and types in its schema. */
  takesRelationName: (object: T) => boolean;
}

export interface InferredRename<T> {
  /** Equal for two objects that differ only in name. Undefined for one that is never taken to be renamed. */
  signature: (object: T, catalog: Catalog) => string | undefined;
  sql: (old: T, next: T) => string;
}

export interface CreateSteps<T> {
  /** `inline` has the keys of the parts that these statements must create too. */
  statements: (object: T, context: BuildContext, inline: ReadonlySet<Key>) => Statement[];
  /** Undefined if the object always has statements of its own. */
  inline: Inlining<T> | undefined;
  /** What must be created or altered first, beyond what the catalog records. This holds for its ALTER too. */
  alsoNeeds: (object: T, context: BuildContext) => string[];
  /** Whether it would act on the rows that are copied into a rebuilt table, and so must come after them. */
  actsOnRows: (object: T) => boolean;
}

export interface Inlining<T> {
  /** Whether a new object is created by its parent's statement. */
  applies: (object: T, parent: DatabaseObject, diff: Diff) => boolean;
  /** It can be taken out again and created later, to break a cycle. */
  separable: boolean;
}

/** In the order in which they take effect. Settings, comments and privileges are not altered here. */
export interface AlterSteps<T> {
  /** Statements that must be committed before the migration's main transaction. */
  committedFirst: (old: T, next: T) => Statement[];
  /** Statements that must run before anything is dropped. */
  beforeDrops: (old: T, next: T, diff: Diff) => Statement[];
  /** The objects that have to be out of the way meanwhile. They are dropped and created again. */
  blockers: (old: T, next: T, catalogs: CatalogPair) => DatabaseObject[];
  statements: (old: T, next: T, context: BuildContext) => Statement[];
}

export interface DropSteps<T> {
  /** Each says what data it loses. `target` is the object's designation, under the name that it has by then. */
  statements: (object: T, target: string, diff: Diff) => Statement[];
  order: DropOrder<T>;
  /** Whether it is renamed when its drop has to wait and its name is needed meanwhile. */
  canBeSetAside: boolean;
  /** Whether it can stay while a column that it depends on changes its type. */
  survivesRetype: (object: T, column: Column, catalogs: CatalogPair) => boolean;
  /** Which objects keep it from being dropped by needing it. If any other unmanaged one does, the migration is refused. */
  sparedFor: "anything unmanaged" | "unmodelled objects" | "nothing";
}

export interface DropOrder<T> {
  /** The objects whose drop takes this one along. The first of them that is dropped counts. */
  goesWith: (object: T, from: Catalog) => (Key | undefined)[];
  /** Whether it can also be dropped by itself before that one, to break a cycle. */
  separable: (object: T) => boolean;
  /** What may only be dropped after it. */
  needs: (object: T, from: Catalog) => Key[];
}

export interface AccessSteps<T> {
  /** The role that OWNER stands for in the object's privileges, in a database that may not have the object yet. */
  ownerIn: (catalog: Catalog, object: T) => string | undefined;
  /** Whether ALTER ... OWNER TO applies to it. */
  isOwnable: (object: T) => boolean;
  /** What follows ON in a GRANT. */
  grantTarget: (object: T) => string;
}

export interface ScratchSteps<T> {
  /** The fields that a scratch copy cannot reproduce, and that are taken from the original. */
  lostInCopy: (keyof T & string)[];
  /** Whether a copy of an ignored object needs a part of this kind, for what is declared to load. */
  copiedWithIgnoredParent: boolean;
}

export interface FileSteps<T> {
  /** The statements that declare it, but for COMMENT, GRANT and ALTER TABLE, which many kinds share. */
  statements: DeclarationReaders;
  /** What the parser calls it in COMMENT and GRANT, and how it is named there. */
  objectTypes: { [Type in ObjectType]?: Naming };
  isIgnored: (object: T, scope: IgnoreScope) => boolean;
}

export interface IgnoreScope {
  catalog: Catalog;
  /** Whether a pattern matches the name. With no `name`, whether one matches the whole schema. */
  matches: (schema: string, name: string | undefined) => boolean;
  isIgnored: (key: Key | undefined) => boolean;
}

export interface ExportSteps<T> {
  placement: (object: T, catalog: Catalog) => Placement | (T extends LaidOutPart ? InParentLayout : never);
  /** Declarations that obey the rules for files, without the object's settings, comments and privileges. */
  statements: (object: T, catalog: Catalog) => string[];
}

/** Paths start at the folder of the object's schema. What has no such folder goes to `database.sql`. */
export type Placement =
  /** In `{folder}/{name}.sql`. */
  | { in: "ownFile"; folder: string }
  /** In `{file}.sql`, with the others of its kind. */
  | { in: "sharedFile"; file: string }
  /** In `schema.sql`. */
  | { in: "schemaFile" }
  /** In a paragraph of its own, after its parent. */
  | { in: "parentFile" }
  | { in: "nothing" };

/** Where `export/declarations.ts` puts it among its table's statements. Only the kinds that it names may choose this. */
export type InParentLayout = { in: "parentLayout" };
type LaidOutPart = OfKind<"column" | "default" | "constraint" | "index" | "sequence" | "sequenceOwner">;
