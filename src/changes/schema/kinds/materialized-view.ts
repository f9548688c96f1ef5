import type { CreateTableAsStmt } from "libpg-query";
import type { MaterializedView } from "../../../postgres/catalog/kinds/materialized-view.ts";
import { alterOptions, asTable, createView, RELATION_FIELDS, viewColumnSettings } from "../ddl/relations.ts";
import type { Declaration } from "../model/declaration.ts";
import type { BuildContext } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { type Statement, withoutHazards } from "../model/statement.ts";
import {
  ALWAYS,
  alterBy,
  BY_KEY,
  COMMENT_BY_KEY,
  DROP_LOSING_NOTHING,
  IGNORED_BY_NAME,
  inFolder,
  NEVER,
  NONE,
  ownedAndGrantedAs,
  RANK,
  rebuildUnlessOnly,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

/** It is created empty, and `diff/refresh.ts` fills it at the end. */
const createEmpty = (view: MaterializedView, { diff }: BuildContext): Statement[] =>
  withoutHazards([createView(view, { withNoData: true }), ...viewColumnSettings(diff.to, view)]);

/** The parser has one type of node for this and for CREATE TABLE AS. */
const readCreateAs = ({ objtype, into }: CreateTableAsStmt): Declaration => ({
  phase: "structure",
  creates: nameOfRelation(into?.rel),
  refusal:
    objtype === "OBJECT_MATVIEW" ? undefined : "CREATE TABLE AS copies data. Declare the table's columns instead.",
});

export const materializedViewModule: KindModule<MaterializedView> = {
  designation: BY_KEY,
  rank: () => RANK.views,
  compare: {
    fields: { ...RELATION_FIELDS, query: "expression", populated: "circumstance" },
    needsRebuild: rebuildUnlessOnly("options"),
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: { statements: createEmpty, inline: undefined, alsoNeeds: NONE, actsOnRows: NEVER },
  alter: alterBy(alterOptions),
  drop: {
    statements: DROP_LOSING_NOTHING,
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "nothing",
  },
  settings: NONE,
  comments: COMMENT_BY_KEY,
  access: ownedAndGrantedAs(asTable),
  scratch: { lostInCopy: ["populated"], copiedWithIgnoredParent: true },
  files: {
    statements: { CreateTableAsStmt: readCreateAs },
    objectTypes: { OBJECT_MATVIEW: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: {
    placement: inFolder("materialized_views"),
    statements: (view) => [createView(view, { withNoData: !view.populated })],
  },
};
