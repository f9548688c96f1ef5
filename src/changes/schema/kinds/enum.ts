import type { Enum } from "../../../postgres/catalog/kinds/enum.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { bracketed, clauses } from "../ddl/clauses.ts";
import { same } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import { type Statement, statement } from "../model/statement.ts";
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
  NONE,
  ownedAndGrantedAs,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

const createEnum = ({ key, labels = [] }: Enum): string =>
  `CREATE ${key} AS ENUM ${bracketed(labels.map(quoteLiteral))}`;

/** PostgreSQL can add a label anywhere, but can neither drop one nor reorder them. */
function dropsOrReordersLabels({ labels: oldLabels = [] }: Enum, { labels = [] }: Enum): boolean {
  const kept = labels.filter((label) => oldLabels.includes(label));
  return !same(oldLabels, kept);
}

function addLabels({ labels: oldLabels = [] }: Enum, { key, labels = [] }: Enum): Statement[] {
  const statements: Statement[] = [];
  for (const [index, label] of labels.entries()) {
    if (oldLabels.includes(label)) continue;
    const successor = labels.slice(index + 1).find((other) => oldLabels.includes(other));
    const place = successor !== undefined && `BEFORE ${quoteLiteral(successor)}`;
    statements.push(statement(clauses(`ALTER ${key} ADD VALUE ${quoteLiteral(label)}`, place)));
  }
  return statements;
}

export const enumModule: KindModule<Enum> = {
  designation: BY_KEY,
  rank: () => RANK.types,
  compare: {
    fields: { labels: "compared" },
    needsRebuild: dropsOrReordersLabels,
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: createBy(createEnum),
  // A new label cannot be used before it is committed.
  alter: { committedFirst: addLabels, beforeDrops: NONE, blockers: NONE, statements: NONE },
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
    statements: { CreateEnumStmt: ({ typeName }) => ({ phase: "structure", creates: nameOfParts(typeName) }) },
    objectTypes: { OBJECT_TYPE: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("types"), statements: (type) => [createEnum(type)] },
};
