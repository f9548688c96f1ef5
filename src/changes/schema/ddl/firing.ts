import type { FiredObject } from "../../../postgres/catalog/base/firing.ts";
import type { Rule } from "../../../postgres/catalog/kinds/rule.ts";
import type { Trigger } from "../../../postgres/catalog/kinds/trigger.ts";
import type { FieldUses, StateWriter } from "../model/kind-module.ts";

export const FIRED_FIELDS: FieldUses<FiredObject> = { definition: "expression", firing: "compared" };

/** Enables or disables a trigger or a rule. */
export const firingSettings: StateWriter<Trigger | Rule> = (old, { kind, on, ident, firing }) =>
  old?.firing === firing ? [] : [`ALTER TABLE ${on} ${firing ?? "ENABLE"} ${kind.toUpperCase()} ${ident}`];
