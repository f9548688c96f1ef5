import type { CreateStatsStmt } from "libpg-query";
import type { Statistics } from "../../../postgres/catalog/kinds/statistics.ts";
import type { Declaration } from "../model/declaration.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts, nameOfRelation } from "../model/names.ts";
import {
  AFTER_PARENT,
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
  createBy,
  DROP_LOSING_NOTHING,
  IGNORED_WITH_PARENT,
  NEVER,
  NO_ALTER,
  ownedAndGrantedAs,
  RANK,
  rebuildUnlessOnly,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

const readCreateStatistics = ({ defnames, relations = [] }: CreateStatsStmt): Declaration => ({
  phase: "state",
  creates: defnames && nameOfParts(defnames),
  alters: relations.filter((relation) => "RangeVar" in relation).map(({ RangeVar }) => nameOfRelation(RangeVar)),
});

export const statisticsModule: KindModule<Statistics> = {
  designation: BY_KEY,
  rank: () => RANK.last,
  compare: {
    fields: { definition: "expression", target: "compared" },
    needsRebuild: rebuildUnlessOnly("target"),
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
    sparedFor: "nothing",
  },
  settings: (old, { key, target }) => (old?.target === target ? [] : [`ALTER ${key} SET STATISTICS ${target ?? -1}`]),
  comments: COMMENT_BY_KEY,
  access: ownedAndGrantedAs(BY_KEY),
  scratch: COPIED_EXACTLY,
  files: {
    statements: {
      CreateStatsStmt: readCreateStatistics,
      AlterStatsStmt: ({ defnames }) => ({ phase: "state", alters: [nameOfParts(defnames)] }),
    },
    objectTypes: { OBJECT_STATISTIC_EXT: "qualified" },
    isIgnored: IGNORED_WITH_PARENT,
  },
  export: { placement: AFTER_PARENT, statements: ({ definition }) => [definition] },
};
