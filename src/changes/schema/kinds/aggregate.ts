import type { Aggregate } from "../../../postgres/catalog/kinds/aggregate.ts";
import { ROUTINE_FIELDS } from "../ddl/routines.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import {
  COPIED_EXACTLY,
  commentOn,
  createBy,
  DROP_LOSING_NOTHING,
  IGNORED_BY_NAME,
  inFolder,
  NEVER,
  NO_ALTER,
  NONE,
  ownedAndGrantedAs,
  RANK,
  rebuildUnlessOnly,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

/** An aggregate is named with the modes of its arguments, and with `*` if it has none. */
function designation({ qualified, ident, arguments: argumentList = "*" }: Aggregate): string {
  const schemaPrefix = qualified.slice(0, qualified.indexOf(`${ident}(`));
  return `AGGREGATE ${schemaPrefix}${ident}(${argumentList})`;
}

export const aggregateModule: KindModule<Aggregate> = {
  designation,
  rank: () => RANK.routines,
  compare: {
    fields: ROUTINE_FIELDS,
    needsRebuild: rebuildUnlessOnly(),
    inferredRename: undefined,
    takesRelationName: NEVER,
  },
  create: createBy(({ definition }) => definition),
  alter: NO_ALTER,
  drop: {
    statements: DROP_LOSING_NOTHING,
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "unmodelled objects",
  },
  settings: NONE,
  comments: (old, next) => commentOn(designation(next), old?.comment, next.comment),
  access: ownedAndGrantedAs(({ qualified }) => `FUNCTION ${qualified}`),
  scratch: COPIED_EXACTLY,
  files: {
    statements: {
      DefineStmt: ({ kind, defnames }) =>
        kind === "OBJECT_AGGREGATE" ? { phase: "structure", creates: nameOfParts(defnames) } : undefined,
    },
    objectTypes: { OBJECT_AGGREGATE: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("functions"), statements: ({ definition }) => [definition] },
};
