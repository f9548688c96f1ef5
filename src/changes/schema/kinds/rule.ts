import type { Rule } from "../../../postgres/catalog/kinds/rule.ts";
import { FIRED_FIELDS, firingSettings } from "../ddl/firing.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { statement } from "../model/statement.ts";
import {
  AFTER_PARENT,
  ALWAYS,
  BY_KEY,
  COMMENT_BY_KEY,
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

export const ruleModule: KindModule<Rule> = {
  designation: BY_KEY,
  rank: () => RANK.last,
  compare: {
    fields: FIRED_FIELDS,
    needsRebuild: rebuildUnlessOnly("firing"),
    inferredRename: undefined,
    takesRelationName: NEVER,
  },
  create: {
    statements: ({ definition }) => [statement(definition)],
    inline: undefined,
    alsoNeeds: NONE,
    actsOnRows: ALWAYS,
  },
  alter: NO_ALTER,
  drop: {
    statements: DROP_LOSING_NOTHING,
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "nothing",
  },
  settings: firingSettings,
  comments: COMMENT_BY_KEY,
  access: NO_OWNER_OR_GRANTS,
  scratch: NOT_COPIED_IF_IGNORED,
  files: {
    statements: { RuleStmt: ({ relation }) => ({ phase: "state", alters: [nameOfRelation(relation)] }) },
    objectTypes: { OBJECT_RULE: "onParent" },
    isIgnored: IGNORED_WITH_PARENT,
  },
  export: { placement: AFTER_PARENT, statements: ({ definition }) => [definition] },
};
