import type { Procedure } from "../../../postgres/catalog/kinds/procedure.ts";
import { changesSignature, ROUTINE_FIELDS, replaceRoutine } from "../ddl/routines.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import {
  alterBy,
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
  createBy,
  DROP_LOSING_NOTHING,
  IGNORED_BY_NAME,
  inFolder,
  NEVER,
  NONE,
  ownedAndGrantedAs,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

export const procedureModule: KindModule<Procedure> = {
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
  files: {
    statements: {
      CreateFunctionStmt: ({ is_procedure, funcname }) =>
        is_procedure ? { phase: "structure", creates: nameOfParts(funcname) } : undefined,
    },
    objectTypes: { OBJECT_PROCEDURE: "qualified", OBJECT_ROUTINE: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("procedures"), statements: ({ definition }) => [definition] },
};
