import type { Trigger } from "../../../postgres/catalog/kinds/trigger.ts";
import { FIRED_OBJECT_STEPS } from "../ddl/firing.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { IGNORED_WITH_PARENT } from "../model/usual-steps.ts";

export const triggerModule: KindModule<Trigger> = {
  ...FIRED_OBJECT_STEPS,
  files: {
    statements: { CreateTrigStmt: ({ relation }) => ({ phase: "state", alters: [nameOfRelation(relation)] }) },
    objectTypes: { OBJECT_TRIGGER: "onParent" },
    isIgnored: IGNORED_WITH_PARENT,
  },
};
