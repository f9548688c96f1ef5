import type { BaseObject, Key } from "../../../postgres/catalog/base/object.ts";
import { requirementsOf } from "../../../postgres/catalog/graph.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import type {
  AccessSteps,
  AlterSteps,
  CreateSteps,
  DropOrder,
  IgnoreScope,
  InParentLayout,
  Placement,
  StateWriter,
} from "./kind-module.ts";
import { type Statement, statement } from "./statement.ts";

/** The order of creation where dependencies leave a choice. */
export const RANK = {
  schemas: 1,
  defaultPrivileges: 2,
  extensions: 3,
  types: 10,
  sequences: 11,
  /** Early, as PostgreSQL does not record what their bodies call. */
  routines: 12,
  standIns: 13,
  tables: 20,
  columns: 21,
  defaults: 22,
  sequenceOwners: 23,
  constraints: 30,
  indexes: 31,
  links: 40,
  rowCopies: 41,
  foreignKeys: 45,
  /** Parts that were taken out of their parent's statement to break a cycle. */
  separatedParts: 50,
  views: 60,
  /** What hangs on a table, and that nothing else needs. */
  last: 70,
};

export const ALWAYS = (): boolean => true;
export const NEVER = (): boolean => false;
export const NONE = (): never[] => [];

export const BY_KEY = ({ key }: BaseObject): string => key;

/** Any difference means a rebuild, but for one in the comment, the privileges or the `alterable` fields. */
export const rebuildUnlessOnly =
  <T>(...alterable: (keyof T & string)[]) =>
  (_old: T, _next: T, changed: string[]): boolean =>
    changed.some((field) => field !== "comment" && field !== "acl" && !(alterable as string[]).includes(field));

/** It is created by one statement that is no hazard, and needs only what the catalog records. */
export const createBy = <T>(sql: (object: T) => string): CreateSteps<T> => ({
  statements: (object) => [statement(sql(object))],
  inline: undefined,
  alsoNeeds: NONE,
  actsOnRows: NEVER,
});

/** It is altered in the main transaction, with nothing in the way. */
export const alterBy = <T>(statements: AlterSteps<T>["statements"]): AlterSteps<T> => ({
  committedFirst: NONE,
  beforeDrops: NONE,
  blockers: NONE,
  statements,
});

/** Only its settings, comments and privileges change in place. */
export const NO_ALTER: AlterSteps<BaseObject> = alterBy(NONE);

export const DROP_LOSING_NOTHING = (_object: BaseObject, target: string): Statement[] => [statement(`DROP ${target}`)];

/** It goes with its parent, if it has one, and before whatever it needs. */
export const USUAL_DROP_ORDER: DropOrder<DatabaseObject> = {
  goesWith: ({ parent }) => [parent],
  separable: ALWAYS,
  needs: (object, from) => requirementsOf(from, object),
};

export const commentOn = (target: string, old: string | undefined, next: string | undefined): string[] =>
  old === next ? [] : [`COMMENT ON ${target} IS ${quoteLiteral(next ?? null)}`];

export const COMMENT_BY_KEY: StateWriter<BaseObject> = (old, next) => commentOn(next.key, old?.comment, next.comment);

/** It has an owner of its own, who is the role that Railyard connects as if the object is new. */
export const ownedAndGrantedAs = <T extends BaseObject>(grantTarget: (object: T) => string): AccessSteps<T> => ({
  ownerIn: (catalog, { key }) => ownerOrUser(catalog, key),
  isOwnable: ALWAYS,
  grantTarget,
});

export const ownerOrUser = ({ objects, database }: Catalog, key: Key): string =>
  objects.get(key)?.owner ?? database.user;

export const NO_OWNER_OR_GRANTS: AccessSteps<BaseObject> = {
  ownerIn: () => undefined,
  isOwnable: NEVER,
  grantTarget: BY_KEY,
};

export const COPIED_EXACTLY = { lostInCopy: [], copiedWithIgnoredParent: true };

/** It decides what happens to its table's rows, and no declaration can refer to it. */
export const NOT_COPIED_IF_IGNORED = { lostInCopy: [], copiedWithIgnoredParent: false };

export const IGNORED_BY_NAME = ({ schema, name }: BaseObject, { matches }: IgnoreScope): boolean =>
  matches(schema, name);

/** A part goes by its parent's name alone: `events_*` must not catch the index `events_day_idx` of the table `events`. */
export const IGNORED_WITH_PARENT = ({ parent }: BaseObject, { isIgnored }: IgnoreScope): boolean => isIgnored(parent);

export const inFolder = (folder: string) => (): Placement => ({ in: "ownFile", folder });
export const IN_SCHEMA_FILE = (): Placement => ({ in: "schemaFile" });
export const AFTER_PARENT = (): Placement => ({ in: "parentFile" });
export const IN_PARENT_LAYOUT = (): InParentLayout => ({ in: "parentLayout" });
