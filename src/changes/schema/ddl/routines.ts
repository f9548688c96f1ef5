import type { Routine } from "../../../postgres/catalog/base/routines.ts";
import type { FieldUses } from "../model/kind-module.ts";
import { type Statement, statement } from "../model/statement.ts";

export const ROUTINE_FIELDS: FieldUses<Routine> = {
  definition: "expression",
  arguments: "compared",
  result: "compared",
  defaults: "compared",
  volatile: "compared",
};

/** What CREATE OR REPLACE does not allow. */
export const changesSignature = (old: Routine, next: Routine): boolean =>
  old.arguments !== next.arguments || old.result !== next.result || (old.defaults ?? 0) > (next.defaults ?? 0);

export const replaceRoutine = (old: Routine, next: Routine): Statement[] =>
  old.definition === next.definition ? [] : [statement(next.definition.replace("CREATE", "CREATE OR REPLACE"))];
