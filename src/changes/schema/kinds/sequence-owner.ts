import type { AlterSeqStmt } from "libpg-query";
import { present } from "../../../lib/collections.ts";
import { nameIn } from "../../../postgres/catalog/base/object.ts";
import { find, partsOf } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { Sequence } from "../../../postgres/catalog/kinds/sequence.ts";
import type { SequenceOwner } from "../../../postgres/catalog/kinds/sequence-owner.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { advancePastValues } from "../ddl/sequences.ts";
import type { Declaration } from "../model/declaration.ts";
import type { BuildContext, Diff } from "../model/diff.ts";
import type { KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { type Statement, statement } from "../model/statement.ts";
import {
  ALWAYS,
  BY_KEY,
  COPIED_EXACTLY,
  IGNORED_WITH_PARENT,
  IN_PARENT_LAYOUT,
  NEVER,
  NO_ALTER,
  NO_OWNER_OR_GRANTS,
  NONE,
  ownerOrUser,
  RANK,
  rebuildUnlessOnly,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

const setOwnedBy = ({ parent, column }: SequenceOwner): string => `ALTER ${parent} OWNED BY ${nameIn(column)}`;

/** OWNED BY requires the sequence to have its table's owner. */
function alignOwner({ from, created }: Diff, sequence: Sequence, column: Column | undefined): Statement[] {
  const owner = column && from.objects.get(column.parent)?.owner;
  if (owner === undefined || owner === ownerOrUser(from, sequence.key)) return [];
  const exists = created.has(sequence.key) || from.objects.has(sequence.key);
  return exists ? [{ sql: `ALTER ${sequence.key} OWNER TO ${owner}`, inScratch: "" }] : [];
}

const takesValuesFrom = (catalog: Catalog, column: Column, sequence: Sequence): boolean =>
  ["smallint", "integer", "bigint", "numeric"].includes(column.baseType) &&
  partsOf(catalog, column.key, "default").some(({ dependsOn }) => dependsOn?.includes(sequence.key));

function createSequenceOwner(ownedBy: SequenceOwner, { diff }: BuildContext): Statement[] {
  const { to, created } = diff;
  const sequence = present(find(to, ownedBy.parent, "sequence"));
  const column = find(to, ownedBy.column, "column");
  const statements = [...alignOwner(diff, sequence, column), statement(setOwnedBy(ownedBy))];
  if (column && !created.has(column.key) && created.has(sequence.key) && takesValuesFrom(to, column, sequence))
    statements.push(advancePastValues(sequence, column));
  return statements;
}

function readAlterSequence({ sequence, options }: AlterSeqStmt): Declaration {
  const isOwnedBy = options?.every((option) => "DefElem" in option && option.DefElem.defname === "owned_by");
  return {
    phase: "state",
    alters: [nameOfRelation(sequence)],
    refusal: isOwnedBy ? undefined : "ALTER SEQUENCE may only say OWNED BY. Put the options into its CREATE SEQUENCE.",
  };
}

export const sequenceOwnerModule: KindModule<SequenceOwner> = {
  designation: BY_KEY,
  rank: () => RANK.sequenceOwners,
  compare: {
    fields: { column: "compared" },
    needsRebuild: rebuildUnlessOnly(),
    inferredRename: undefined,
    takesRelationName: NEVER,
  },
  create: { statements: createSequenceOwner, inline: undefined, alsoNeeds: NONE, actsOnRows: NEVER },
  alter: NO_ALTER,
  drop: {
    statements: ({ parent }) => [statement(`ALTER ${parent} OWNED BY NONE`)],
    order: { goesWith: ({ parent }) => [parent], separable: NEVER, needs: USUAL_DROP_ORDER.needs },
    canBeSetAside: false,
    survivesRetype: ALWAYS,
    sparedFor: "nothing",
  },
  settings: NONE,
  comments: NONE,
  access: NO_OWNER_OR_GRANTS,
  scratch: COPIED_EXACTLY,
  files: { statements: { AlterSeqStmt: readAlterSequence }, objectTypes: {}, isIgnored: IGNORED_WITH_PARENT },
  export: { placement: IN_PARENT_LAYOUT, statements: (ownedBy) => [setOwnedBy(ownedBy)] },
};
