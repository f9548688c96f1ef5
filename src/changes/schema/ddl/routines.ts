import type { Routine } from "../../../postgres/catalog/base/routines.ts";
import type { SqlFunction } from "../../../postgres/catalog/kinds/function.ts";
import type { Procedure } from "../../../postgres/catalog/kinds/procedure.ts";
import type { FieldUses, KindModule } from "../model/kind-module.ts";
import { type Statement, statement } from "../model/statement.ts";
import {
  alterBy,
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
  createBy,
  DROP_LOSING_NOTHING,
  NEVER,
  NONE,
  ownedAndGrantedAs,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

export const ROUTINE_FIELDS: FieldUses<Routine> = {
  definition: "expression",
  arguments: "compared",
  result: "compared",
  defaults: "compared",
  volatile: "compared",
};

/** What CREATE OR REPLACE does not allow. */
const changesSignature = (old: Routine, next: Routine): boolean =>
  old.arguments !== next.arguments || old.result !== next.result || (old.defaults ?? 0) > (next.defaults ?? 0);

const replaceRoutine = (old: Routine, next: Routine): Statement[] =>
  old.definition === next.definition ? [] : [statement(next.definition.replace("CREATE", "CREATE OR REPLACE"))];

/** A function and a procedure differ only in how they are declared, and in where they are exported. */
export const ROUTINE_STEPS: Omit<KindModule<SqlFunction | Procedure>, "files" | "export"> = {
  designation: BY_KEY,
  rank: () => RANK.routines,
  compare: {
    fields: ROUTINE_FIELDS,
    needsRebuild: changesSignature,
    inferredRename: undefined,
    takesRelationName: NEVER,
  },
  create: createBy(({ definition }) => definition),
  alter: alterBy(replaceRoutine),
  drop: {
    statements: DROP_LOSING_NOTHING,
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "unmodelled objects",
  },
  settings: NONE,
  comments: COMMENT_BY_KEY,
  access: ownedAndGrantedAs(BY_KEY),
  scratch: COPIED_EXACTLY,
};
