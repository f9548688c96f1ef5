import { present } from "../../../lib/collections.ts";
import { attachedTo, find } from "../../../postgres/catalog/graph.ts";
import type { Index } from "../../../postgres/catalog/kinds/index.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import {
  alterableIndexFields,
  beforeIndexDrop,
  buildReadsRows,
  clearIndexSettings,
  createIndex,
  INDEX_DROP_ORDER,
  INDEX_FIELDS,
  type IndexHolder,
  indexName,
  indexSettings,
  indexSurvivesRetype,
} from "../ddl/indexes.ts";
import { indexNeeds, isImpliedByParent, needsExplicitAttach } from "../ddl/partitioned-indexes.ts";
import type { BuildContext } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { blocksWrites, type Statement, statement, withoutHazards } from "../model/statement.ts";
import {
  ALWAYS,
  BY_KEY,
  COMMENT_BY_KEY,
  IGNORED_WITH_PARENT,
  IN_PARENT_LAYOUT,
  NEVER,
  NO_OWNER_OR_GRANTS,
  NONE,
  RANK,
  rebuildUnlessOnly,
} from "../model/usual-steps.ts";

/** Creates an index of a partitioned table alone, and attaches the given indexes of its partitions. */
const createAndAttach = (catalog: Catalog, index: Index, children: IndexHolder[]): string[] => [
  createIndex(index, { only: true }),
  ...children.map((child) => `ALTER INDEX ${index.qualified} ATTACH PARTITION ${indexName(catalog, child)}`),
];

/** Inside the main transaction. `diff/online.ts` builds those that can wait, without a lock. */
function createInTransaction(index: Index, { diff, declared }: BuildContext): Statement[] {
  if (needsExplicitAttach(declared, present(find(declared, index.key, "index"))))
    return withoutHazards(createAndAttach(declared, index, attachedTo(declared, index.key)));
  return [statement(createIndex(index), buildReadsRows(diff, index) && blocksWrites(index.on, "the index is built"))];
}

function declareIndex(index: Index, catalog: Catalog): string[] {
  if (isImpliedByParent(catalog, index)) return [];
  if (!needsExplicitAttach(catalog, index)) return [createIndex(index)];
  const managed = attachedTo(catalog, index.key).filter((child) => !child.unmanaged);
  return createAndAttach(catalog, index, managed);
}

export const indexModule: KindModule<Index> = {
  designation: BY_KEY,
  rank: () => RANK.indexes,
  compare: {
    fields: { ...INDEX_FIELDS, unique: "compared", invalid: "compared" },
    needsRebuild: (old, next, changed) => rebuildUnlessOnly<Index>(...alterableIndexFields(old))(old, next, changed),
    // A rename spares a build.
    inferredRename: {
      signature: ({ invalid, parent, unique, body }) => (invalid ? undefined : [parent, unique, body].join("\0")),
      sql: (old, next) => `ALTER ${old.key} RENAME TO ${next.ident}`,
    },
    takesRelationName: ALWAYS,
  },
  create: { statements: createInTransaction, inline: undefined, alsoNeeds: indexNeeds, actsOnRows: NEVER },
  alter: { committedFirst: NONE, beforeDrops: clearIndexSettings, blockers: NONE, statements: NONE },
  drop: {
    statements: (index, target, diff) => [...beforeIndexDrop(index, diff), statement(`DROP ${target}`)],
    order: INDEX_DROP_ORDER,
    canBeSetAside: true,
    survivesRetype: (index, _column, { from }) => indexSurvivesRetype(index, from),
    sparedFor: "nothing",
  },
  settings: indexSettings,
  comments: COMMENT_BY_KEY,
  access: NO_OWNER_OR_GRANTS,
  scratch: { lostInCopy: ["invalid"], copiedWithIgnoredParent: true },
  files: {
    statements: { IndexStmt: ({ relation }) => ({ phase: "index", alters: [nameOfRelation(relation)] }) },
    objectTypes: { OBJECT_INDEX: "qualified" },
    isIgnored: IGNORED_WITH_PARENT,
  },
  export: { placement: IN_PARENT_LAYOUT, statements: declareIndex },
};
