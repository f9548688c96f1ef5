import type { Enum } from "../../../postgres/catalog/kinds/enum.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import { bracketed, clauses } from "../ddl/clauses.ts";
import { TYPE_STEPS } from "../ddl/types.ts";
import { same } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import { type Statement, statement } from "../model/statement.ts";
import { ALWAYS, COMMENT_BY_KEY, createBy, IGNORED_BY_NAME, inFolder, NONE } from "../model/usual-steps.ts";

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
  ...TYPE_STEPS,
  compare: {
    fields: { labels: "compared" },
    needsRebuild: dropsOrReordersLabels,
    inferredRename: undefined,
    takesRelationName: ALWAYS,
  },
  create: createBy(createEnum),
  // A new label cannot be used before it is committed.
  alter: { committedFirst: addLabels, beforeDrops: NONE, blockers: NONE, statements: NONE },
  comments: COMMENT_BY_KEY,
  files: {
    statements: { CreateEnumStmt: ({ typeName }) => ({ phase: "structure", creates: nameOfParts(typeName) }) },
    objectTypes: { OBJECT_TYPE: "qualified" },
    isIgnored: IGNORED_BY_NAME,
  },
  export: { placement: inFolder("types"), statements: (type) => [createEnum(type)] },
};
