import type { AlterDomainStmt } from "libpg-query";
import { find, keysOf, partsOf, reachable } from "../../../postgres/catalog/graph.ts";
import type { Column } from "../../../postgres/catalog/kinds/column.ts";
import type { Constraint } from "../../../postgres/catalog/kinds/constraint.ts";
import type { DatabaseObject } from "../../../postgres/catalog/kinds/registry.ts";
import { clauses } from "../ddl/clauses.ts";
import { constraintDefinition, isInheritedConstraint } from "../ddl/constraints.ts";
import {
  alterableIndexFields,
  beforeIndexDrop,
  buildReadsRows,
  clearIndexSettings,
  INDEX_DROP_ORDER,
  INDEX_FIELDS,
  indexName,
  indexSettings,
  indexSurvivesRetype,
  isPartitioned,
} from "../ddl/indexes.ts";
import { childTablesOf } from "../ddl/inheritance.ts";
import { indexNeeds } from "../ddl/partitioned-indexes.ts";
import type { Declaration } from "../model/declaration.ts";
import { type BuildContext, type CatalogPair, type Diff, mayHaveRows, takesPartInLink } from "../model/diff.ts";
import type { KindModule, StateWriter } from "../model/kind-module.ts";
import { nameOfParts } from "../model/names.ts";
import { blocksAll, blocksWrites, type Hazard, type Statement, statement } from "../model/statement.ts";
import {
  BY_KEY,
  COPIED_EXACTLY,
  commentOn,
  IGNORED_WITH_PARENT,
  IN_PARENT_LAYOUT,
  NO_OWNER_OR_GRANTS,
  NONE,
  RANK,
  rebuildUnlessOnly,
} from "../model/usual-steps.ts";

const addConstraint = (constraint: Constraint, { notValid }: { notValid?: boolean }): string =>
  clauses(`ALTER ${constraint.parent} ADD`, constraintDefinition(constraint), notValid && "NOT VALID");

const validate = ({ parent, ident }: Constraint): Statement =>
  statement(`ALTER ${parent} VALIDATE CONSTRAINT ${ident}`);

const hasIndex = ({ body }: Constraint): boolean => body !== undefined;

function needsRebuild(old: Constraint, next: Constraint, changed: string[]): boolean {
  const alterable: (keyof Constraint)[] = [...alterableIndexFields(old), "indexComment"];
  // It can be validated, but not made NOT VALID again.
  if (old.notValid) alterable.push("notValid");
  return rebuildUnlessOnly<Constraint>(...alterable)(old, next, changed);
}

function isInline(constraint: Constraint, parent: DatabaseObject, { to, created }: Diff): boolean {
  if (!created.has(parent.key) || constraint.notValid || constraint.references) return false;
  if (!hasIndex(constraint) || constraint.type === "PRIMARY KEY") return true;
  // In CREATE TABLE, a second key on the same columns is dropped without a word.
  const isTwin = (other: Constraint): boolean =>
    other !== constraint && hasIndex(other) && String(other.columns) === String(constraint.columns);
  return !partsOf(to, parent.key, "constraint").some(isTwin);
}

/** Whether it can be added NOT VALID and validated without a lock. A table that is being linked needs valid ones by then. */
function canValidateLater(
  { parent, type, references, notValid, definition }: Constraint,
  context: BuildContext,
): boolean {
  const { to, created } = context.diff;
  if (notValid || !mayHaveRows(context.diff, parent) || definition.endsWith(" NOT ENFORCED")) return false;
  const hierarchy = reachable([parent], (table) => keysOf(childTablesOf(to, table)));
  if ([...hierarchy].some((table) => takesPartInLink(context, table) || created.has(table))) return false;
  if (type === "CHECK") return true;
  return references !== undefined && !isPartitioned(to, parent) && !isPartitioned(to, references.table);
}

/** The locks that adding it in one step holds while rows are read. */
function hazardsOfAdding(constraint: Constraint, diff: Diff): Hazard[] {
  const { on, parent, references, notValid } = constraint;
  if (hasIndex(constraint)) return buildReadsRows(diff, constraint) ? blocksAll(on, "its index is built") : [];
  if (notValid) return [];
  if (parent.startsWith("DOMAIN "))
    return diff.created.has(parent) ? [] : [blocksWrites(`the tables that use ${on}`, "they are checked")];
  if (!mayHaveRows(diff, parent)) return [];
  return references ? [blocksWrites(on, "its rows are checked")] : blocksAll(on, "its rows are checked");
}

function createConstraint(constraint: Constraint, context: BuildContext): Statement[] {
  // ATTACH PARTITION gives a partition its parent's foreign keys.
  if (constraint.references && isInheritedConstraint(context.declared.objects.get(constraint.key))) return [];
  if (canValidateLater(constraint, context)) {
    context.later.validations.push([validate(constraint)]);
    return [statement(addConstraint(constraint, { notValid: true }))];
  }
  const sql = addConstraint(constraint, { notValid: constraint.notValid });
  return [statement(sql, hazardsOfAdding(constraint, context.diff))];
}

function alterConstraint(old: Constraint, next: Constraint, { linked, later }: BuildContext): Statement[] {
  if (!old.notValid || next.notValid) return [];
  if (linked.has(next.parent)) return [validate(next)];
  later.validations.push([validate(next)]);
  return [];
}

function dropConstraint(constraint: Constraint, _target: string, diff: Diff): Statement[] {
  if (constraint.inherited) return [];
  return [
    ...beforeIndexDrop(constraint, diff),
    statement(`ALTER ${constraint.parent} DROP CONSTRAINT ${constraint.ident}`),
  ];
}

/** PostgreSQL checks a retyped column's constraints again by itself, and skips that when it can. */
function survivesRetype(constraint: Constraint, column: Column, { from, to }: CatalogPair): boolean {
  // The two ends of a foreign key change one after the other, and may not fit in between.
  if (constraint.references) return column.baseType === find(to, column.key, "column")?.baseType;
  return !hasIndex(constraint) || indexSurvivesRetype(constraint, from);
}

const comments: StateWriter<Constraint> = (old, next, catalog) => [
  ...commentOn(next.key, old?.comment, next.comment),
  ...commentOn(`INDEX ${indexName(catalog, next)}`, old?.indexComment, next.indexComment),
];

function readAlterDomain({ typeName, def }: AlterDomainStmt): Declaration {
  const addsNotValid = def && "Constraint" in def && def.Constraint.skip_validation;
  return {
    phase: "state",
    alters: [nameOfParts(typeName)],
    refusal: addsNotValid
      ? undefined
      : "ALTER DOMAIN may only add a NOT VALID constraint. Put this into its CREATE DOMAIN.",
  };
}

export const constraintModule: KindModule<Constraint> = {
  designation: BY_KEY,
  rank: ({ references }) => (references ? RANK.foreignKeys : RANK.constraints),
  compare: {
    fields: {
      ...INDEX_FIELDS,
      type: "compared",
      definition: "expression",
      notValid: "compared",
      inherited: "circumstance",
      indexComment: "compared",
      columns: "compared",
      references: "compared",
    },
    needsRebuild,
    inferredRename: {
      signature: ({ inherited, parent, definition }) => (inherited ? undefined : [parent, definition].join("\0")),
      sql: (old, next) => `ALTER ${old.parent} RENAME CONSTRAINT ${old.ident} TO ${next.ident}`,
    },
    takesRelationName: hasIndex,
  },
  create: {
    statements: createConstraint,
    inline: { applies: isInline, separable: true },
    alsoNeeds: indexNeeds,
    // Copied rows must not meet a foreign key whose other side is still empty.
    actsOnRows: ({ references }) => references !== undefined,
  },
  alter: { committedFirst: NONE, beforeDrops: clearIndexSettings, blockers: NONE, statements: alterConstraint },
  drop: {
    statements: dropConstraint,
    order: INDEX_DROP_ORDER,
    canBeSetAside: false,
    survivesRetype,
    sparedFor: "nothing",
  },
  settings: indexSettings,
  comments,
  access: NO_OWNER_OR_GRANTS,
  scratch: COPIED_EXACTLY,
  files: {
    statements: { AlterDomainStmt: readAlterDomain },
    objectTypes: { OBJECT_TABCONSTRAINT: "onParent", OBJECT_DOMCONSTRAINT: "onParent" },
    isIgnored: IGNORED_WITH_PARENT,
  },
  export: {
    placement: IN_PARENT_LAYOUT,
    // A valid one is in its parent's CREATE.
    statements: (constraint) => (constraint.notValid ? [addConstraint(constraint, { notValid: true })] : []),
  },
};
