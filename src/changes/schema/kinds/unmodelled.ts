import type { Unmodelled } from "../../../postgres/catalog/kinds/unmodelled.ts";
import type { KindModule } from "../model/kind-module.ts";
import {
  ALWAYS,
  BY_KEY,
  COPIED_EXACTLY,
  IGNORED_BY_NAME,
  NEVER,
  NO_ALTER,
  NO_OWNER_OR_GRANTS,
  NONE,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

/** These are never changed or dropped. In a scratch database, one is created as its stand-in, if it has one. */
export const unmodelledModule: KindModule<Unmodelled> = {
  designation: BY_KEY,
  rank: () => RANK.standIns,
  compare: {
    fields: { description: "compared", standIn: "compared" },
    needsRebuild: NEVER,
    inferredRename: undefined,
    // It may be a foreign table or a base type.
    takesRelationName: ALWAYS,
  },
  create: {
    statements: ({ standIn }) => (standIn ? [{ sql: standIn, optional: true }] : []),
    inline: undefined,
    alsoNeeds: NONE,
    actsOnRows: NEVER,
  },
  alter: NO_ALTER,
  drop: {
    statements: NONE,
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "nothing",
  },
  settings: NONE,
  comments: NONE,
  access: NO_OWNER_OR_GRANTS,
  scratch: COPIED_EXACTLY,
  files: { statements: {}, objectTypes: {}, isIgnored: IGNORED_BY_NAME },
  export: { placement: () => ({ in: "nothing" }), statements: NONE },
};
