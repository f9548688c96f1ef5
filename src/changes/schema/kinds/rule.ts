import type { Rule } from "../../../postgres/catalog/kinds/rule.ts";
import { FIRED_OBJECT_STEPS } from "../ddl/firing.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { IGNORED_WITH_PARENT } from "../model/usual-steps.ts";

export const ruleModule: KindModule<Rule> = {
  ...FIRED_OBJECT_STEPS,
  files: {
    statements: { RuleStmt: ({ relation }) => ({ phase: "state", alters: [nameOfRelation(relation)] }) },
    objectTypes: { OBJECT_RULE: "onParent" },
    isIgnored: IGNORED_WITH_PARENT,
  },
};
