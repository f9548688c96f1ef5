import type { Procedure } from "../../../postgres/catalog/kinds/procedure.ts";
import { ROUTINE_STEPS } from "../ddl/routines.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import { IGNORED_BY_NAME, inFolder } from "../model/usual-steps.ts";

export const procedureModule: KindModule<Procedure> = {
  ...ROUTINE_STEPS,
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
