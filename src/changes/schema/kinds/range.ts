import type { Range } from "../../../postgres/catalog/kinds/range.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import {
  ALWAYS,
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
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

const createRange = ({ key, definition }: Range): string => `CREATE ${key} AS RANGE (${definition})`;

export const rangeModule: KindModule<Range> = {
  designation: BY_KEY,
  rank: () => RANK.types,
  compare: {
    fields: { definition: "expression" },
    needsRebuild: rebuildUnlessOnly(),
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: createBy(createRange),
  alter: NO_ALTER,
  drop: {
    statements: DROP_LOSING_NOTHING,
    order: USUAL_DROP_ORDER,
    canBeSetAside: true,
    survivesRetype: NEVER,
    sparedFor: "unmodelled objects",
  },
  settings: NONE,
  comments: COMMENT_BY_KEY,
  access: ownedAndGrantedAs(BY_KEY),
  scratch: COPIED_EXACTLY,
  files: {
    statements: { CreateRangeStmt: ({ typeName }) => ({ phase: "structure", creates: nameOfParts(typeName) }) },
    objectTypes: { OBJECT_TYPE: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("types"), statements: (type) => [createRange(type)] },
};
