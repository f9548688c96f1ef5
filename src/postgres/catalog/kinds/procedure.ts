import { privilegesOfClass } from "../base/privileges.ts";
import { IN_SCHEMA, NOTHING_TO_COMPLETE, type Reader, THE_OBJECT_ITSELF } from "../base/reader.ts";
import { PRINTED_DEFINITION, type Routine, routineQuery } from "../base/routines.ts";

export interface Procedure extends Routine {
  kind: "procedure";
}

export const procedureReader: Reader<Procedure> = {
  query: () => routineQuery("procedure", "'p'", PRINTED_DEFINITION),
  extraColumns: [],
  identify: ({ qualified }) => `PROCEDURE ${qualified}`,
  complete: NOTHING_TO_COMPLETE,
  holderOfDependency: THE_OBJECT_ITSELF,
  needsSchema: IN_SCHEMA,
  privileges: privilegesOfClass("FUNCTIONS"),
};
