import type { AlterDefaultPrivilegesStmt } from "libpg-query";
import type { DefaultPrivileges } from "../../../postgres/catalog/kinds/default-privileges.ts";
import type { Phase } from "../model/declaration.ts";
import type { KindModule } from "../model/kind-module.ts";
import {
  BY_KEY,
  COPIED_EXACTLY,
  IN_SCHEMA_FILE,
  NEVER,
  NO_ALTER,
  NONE,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

function phaseOf({ action }: AlterDefaultPrivilegesStmt): Phase {
  if (action?.is_grant) return "grantDefaults";
  return action?.privileges ? "revokeDefaults" : "revokeAllDefaults";
}

/** These are nothing but privileges, so `diff/access.ts` writes all their statements. They are never created or dropped. */
export const defaultPrivilegesModule: KindModule<DefaultPrivileges> = {
  designation: BY_KEY,
  rank: () => RANK.defaultPrivileges,
  compare: { fields: { role: "compared" }, needsRebuild: NEVER, inferredRename: undefined, takesRelationName: NEVER },
  create: { statements: NONE, inline: undefined, alsoNeeds: NONE, actsOnRows: NEVER },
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
  access: { ownerIn: ({ database }, { role }) => role ?? database.user, isOwnable: NEVER, grantTarget: ({ on }) => on },
  scratch: COPIED_EXACTLY,
  files: {
    statements: { AlterDefaultPrivilegesStmt: (node) => ({ phase: phaseOf(node) }) },
    objectTypes: {},
    isIgnored: ({ schema }, { matches }) => schema !== "" && matches(schema, undefined),
  },
  export: { placement: IN_SCHEMA_FILE, statements: NONE },
};
