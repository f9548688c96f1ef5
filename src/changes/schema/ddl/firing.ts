import type { FiredObject } from "../../../postgres/catalog/base/firing.ts";
import type { Rule } from "../../../postgres/catalog/kinds/rule.ts";
import type { Trigger } from "../../../postgres/catalog/kinds/trigger.ts";
import type { FieldUses, KindModule, StateWriter } from "../model/kind-module.ts";
import { statement } from "../model/statement.ts";
import {
  AFTER_PARENT,
  ALWAYS,
  BY_KEY,
  COMMENT_BY_KEY,
  DROP_LOSING_NOTHING,
  NEVER,
  NO_ALTER,
  NO_OWNER_OR_GRANTS,
  NONE,
  NOT_COPIED_IF_IGNORED,
  RANK,
  rebuildUnlessOnly,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

const FIRED_FIELDS: FieldUses<FiredObject> = { definition: "expression", firing: "compared" };

/** Enables or disables a trigger or a rule. */
const firingSettings: StateWriter<Trigger | Rule> = (old, { kind, on, ident, firing }) =>
  old?.firing === firing ? [] : [`ALTER TABLE ${on} ${firing ?? "ENABLE"} ${kind.toUpperCase()} ${ident}`];

/** A rule and a trigger differ only in how they are declared. */
export const FIRED_OBJECT_STEPS: Omit<KindModule<Rule | Trigger>, "files"> = {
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
  export: { placement: AFTER_PARENT, statements: ({ definition }) => [definition] },
};
