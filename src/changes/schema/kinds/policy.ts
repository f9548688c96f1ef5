import type { Policy } from "../../../postgres/catalog/kinds/policy.ts";
import { clauses } from "../ddl/clauses.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import {
  AFTER_PARENT,
  BY_KEY,
  COMMENT_BY_KEY,
  createBy,
  DROP_LOSING_NOTHING,
  IGNORED_WITH_PARENT,
  NEVER,
  NO_ALTER,
  NO_OWNER_OR_GRANTS,
  NONE,
  NOT_COPIED_IF_IGNORED,
  RANK,
  rebuildUnlessOnly,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

function createPolicy({ key, restrictive, command, roles, using, check }: Policy): string {
  const head = clauses(
    `CREATE ${key}`,
    restrictive && "AS RESTRICTIVE",
    command !== "ALL" && `FOR ${command}`,
    roles.join() !== "PUBLIC" && `TO ${roles.join(", ")}`,
  );
  return [head, using && `USING (${using})`, check && `WITH CHECK (${check})`].filter(Boolean).join("\n    ");
}

export const policyModule: KindModule<Policy> = {
  designation: BY_KEY,
  rank: () => RANK.last,
  compare: {
    fields: {
      command: "compared",
      restrictive: "compared",
      roles: "compared",
      using: "expression",
      check: "expression",
    },
    needsRebuild: rebuildUnlessOnly(),
    inferredRename: undefined,
    takesRelationName: NEVER,
  },
  create: createBy(createPolicy),
  alter: NO_ALTER,
  drop: {
    statements: DROP_LOSING_NOTHING,
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "nothing",
  },
  settings: NONE,
  comments: COMMENT_BY_KEY,
  access: NO_OWNER_OR_GRANTS,
  scratch: NOT_COPIED_IF_IGNORED,
  files: {
    statements: { CreatePolicyStmt: ({ table }) => ({ phase: "state", alters: [nameOfRelation(table)] }) },
    objectTypes: { OBJECT_POLICY: "onParent" },
    isIgnored: IGNORED_WITH_PARENT,
  },
  export: { placement: AFTER_PARENT, statements: (policy) => [createPolicy(policy)] },
};
