import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { PRINTED_DEFINITION, type Routine, routineQuery } from "../base/routines.ts";

export interface SqlFunction extends Routine {
  kind: "function";
}

export const functionReader: Reader<SqlFunction> = {
  query: () => routineQuery("function", "'f', 'w'", PRINTED_DEFINITION),
  extraColumns: [],
  identify: ({ qualified }) => `FUNCTION ${qualified}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("FUNCTIONS"),
};
