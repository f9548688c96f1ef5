import { find } from "../../../postgres/catalog/graph.ts";
import type { Default } from "../../../postgres/catalog/kinds/default.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { is } from "../../../postgres/catalog/model.ts";
import { setDefault } from "../ddl/columns.ts";
import type { BuildContext, Diff } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { type Statement, statement } from "../model/statement.ts";
import {
  alterBy,
  BY_KEY,
  COPIED_EXACTLY,
  IGNORED_WITH_PARENT,
  IN_PARENT_LAYOUT,
  NEVER,
  NO_OWNER_OR_GRANTS,
  NONE,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

const setExpression = ({ parent, expression }: Default, { diff }: BuildContext): Statement[] => [
  statement(setDefault(diff.to, parent, expression)),
];

/** CREATE VIEW has no place for a column's default. */
function isInline(_default: Default, parent: DatabaseObject, { to, created }: Diff): boolean {
  return created.has(parent.key) && (is(parent, "domain") || find(to, parent.parent, "table") !== undefined);
}

export const defaultModule: KindModule<Default> = {
  designation: BY_KEY,
  rank: () => RANK.defaults,
  compare: {
    fields: { expression: "expression" },
    needsRebuild: NEVER,
    inferredRename: undefined,
    takesRelationName: NEVER,
  },
  create: {
    statements: setExpression,
    inline: { applies: isInline, separable: true },
    alsoNeeds: NONE,
    actsOnRows: NEVER,
  },
  alter: alterBy((old, next, context) => (old.expression === next.expression ? [] : setExpression(next, context))),
  drop: {
    statements: ({ parent }, _target, { from }) => [statement(setDefault(from, parent, undefined))],
    order: USUAL_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "nothing",
  },
  settings: NONE,
  comments: NONE,
  access: NO_OWNER_OR_GRANTS,
  scratch: COPIED_EXACTLY,
  files: { statements: {}, objectTypes: {}, isIgnored: IGNORED_WITH_PARENT },
  // Its column or its domain writes it.
  export: { placement: IN_PARENT_LAYOUT, statements: NONE },
};
