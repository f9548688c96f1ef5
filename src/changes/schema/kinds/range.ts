import type { Range } from "../../../postgres/catalog/kinds/range.ts";
import { TYPE_STEPS } from "../ddl/types.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import {
  ALWAYS,
  COMMENT_BY_KEY,
  createBy,
  IGNORED_BY_NAME,
  inFolder,
  NO_ALTER,
  rebuildUnlessOnly,
} from "../model/usual-steps.ts";

const createRange = ({ key, definition }: Range): string => `CREATE ${key} AS RANGE (${definition})`;

export const rangeModule: KindModule<Range> = {
  ...TYPE_STEPS,
  compare: {
    fields: { definition: "expression" },
    needsRebuild: rebuildUnlessOnly(),
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: createBy(createRange),
  alter: NO_ALTER,
  comments: COMMENT_BY_KEY,
  files: {
    statements: { CreateRangeStmt: ({ typeName }) => ({ phase: "structure", creates: nameOfParts(typeName) }) },
    objectTypes: { OBJECT_TYPE: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("types"), statements: (type) => [createRange(type)] },
};
