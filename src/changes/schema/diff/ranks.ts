import { type DatabaseObject, is, type Kind } from "../../../postgres/catalog/model.ts";

/**
 * The order of creation where dependencies leave a choice. Routines come early, as PostgreSQL does not record what
 * their bodies call. What acts on rows comes late.
 */
const RANKS: Record<Kind, number> = {
  schema: 1,
  defaultPrivileges: 2,
  extension: 3,
  enum: 10,
  domain: 10,
  composite: 10,
  range: 10,
  sequence: 11,
  function: 12,
  procedure: 12,
  aggregate: 12,
  unmodelled: 13,
  table: 20,
  column: 21,
  default: 22,
  sequenceOwner: 23,
  constraint: 30,
  index: 31,
  view: 60,
  materializedView: 60,
  statistics: 70,
  trigger: 70,
  rule: 70,
  policy: 70,
};

export const TIE_RANK = 40;
export const COPY_RANK = 41;
const FOREIGN_KEY_RANK = 45;

export const rankOf = (object: DatabaseObject): number =>
  is(object, "constraint") && object.references ? FOREIGN_KEY_RANK : RANKS[object.kind];
