import type { Key } from "../../../postgres/catalog/base/object.ts";
import { partsOf } from "../../../postgres/catalog/graph.ts";
import type { View } from "../../../postgres/catalog/kinds/view.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { alterOptions, asTable, createView, RELATION_FIELDS, viewColumnSettings } from "../ddl/relations.ts";
import { type CatalogPair, same } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { type Statement, statement, withoutHazards } from "../model/statement.ts";
import {
  ALWAYS,
  alterBy,
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
  DROP_LOSING_NOTHING,
  IGNORED_BY_NAME,
  inFolder,
  NEVER,
  NONE,
  ownedAndGrantedAs,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

/** CREATE OR REPLACE VIEW can only append columns. */
function changesColumns(old: View, next: View, _changed: string[], { from, to }: CatalogPair): boolean {
  const columnsOf = (catalog: Catalog, key: Key): unknown[] =>
    partsOf(catalog, key, "column").map(({ name, type, collation }) => [name, type, collation]);
  const oldColumns = columnsOf(from, old.key);
  return !same(oldColumns, columnsOf(to, next.key).slice(0, oldColumns.length));
}

/** CREATE OR REPLACE VIEW also replaces the options. */
const alterView = (old: View, next: View): Statement[] =>
  old.query === next.query ? alterOptions(old, next) : [statement(createView(next, { orReplace: true }))];

export const viewModule: KindModule<View> = {
  designation: BY_KEY,
  rank: () => RANK.views,
  compare: {
    fields: { ...RELATION_FIELDS, query: "expression" },
    needsRebuild: changesColumns,
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: {
    statements: (view, { diff }) => withoutHazards([createView(view), ...viewColumnSettings(diff.to, view)]),
    inline: undefined,
    alsoNeeds: NONE,
    actsOnRows: NEVER,
  },
  alter: alterBy(alterView),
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
  scratch: COPIED_EXACTLY,
  files: {
    statements: { ViewStmt: ({ view }) => ({ phase: "structure", creates: nameOfRelation(view) }) },
    objectTypes: { OBJECT_VIEW: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("views"), statements: (view) => [createView(view)] },
};
