/**
 * An object's identity in any database: how COMMENT ON names it, such as `TABLE public.users` or
 * `FUNCTION public.f(integer)`.
 */
export type Key = string;

/** The key without its leading words: `public.users` for `TABLE public.users`. */
export const nameIn = (key: Key): string => key.replace(/^[A-Z]+( VIEW| OWNER)? /, "");

export const PUBLIC_SCHEMA: Key = "SCHEMA public";

/** What objects of every kind have. A field that is false, null or empty is left out, so a large catalog stays small. */
export interface BaseObject {
  kind: string;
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

export interface QualifiedObject extends BaseObject {
  /** With its schema, quoted if need be. */
  qualified: string;
}

export interface PartObject extends BaseObject {
  parent: Key;
  /** The parent's qualified name. */
  on: string;
}

/** Privileges by grantee: a quoted role, PUBLIC or OWNER. One that can be passed on ends in `*`. */
export type Acl = Record<string, string[]>;

/** Stands for whoever owns an object, as ownership differs between databases. No quoted role can be spelled so. */
export const OWNER = "OWNER";
