import type { SqlFunction } from "../../../postgres/catalog/kinds/function.ts";
import { ROUTINE_STEPS } from "../ddl/routines.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import { IGNORED_BY_NAME, inFolder } from "../model/usual-steps.ts";

export const functionModule: KindModule<SqlFunction> = {
  ...ROUTINE_STEPS,
  files: {
    statements: {
      CreateFunctionStmt: ({ is_procedure, funcname }) =>
        is_procedure ? undefined : { phase: "structure", creates: nameOfParts(funcname) },
    },
    objectTypes: { OBJECT_FUNCTION: "qualified", OBJECT_ROUTINE: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("functions"), statements: ({ definition }) => [definition] },
};
