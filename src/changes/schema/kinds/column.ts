import { type Key, nameIn } from "../../../postgres/catalog/base/object.ts";
import { find, keysOf, partsOf, requirementsOf } from "../../../postgres/catalog/graph.ts";
import { type Column, isTableColumn } from "../../../postgres/catalog/kinds/column.ts";
import { type Catalog, is } from "../../../postgres/catalog/model.ts";
import { alterOnly, clauses } from "../ddl/clauses.ts";
import {
  columnDefinition,
  columnSettings,
  defaultOf,
  identityClause,
  migrationStyle,
  notNullAction,
  setDefault,
  setNotNull,
} from "../ddl/columns.ts";
import { conversionOf } from "../ddl/conversion.ts";
import { childTablesOf, correctInherited, inheritedState, parentColumns, sameColumnIn } from "../ddl/inheritance.ts";
import { canSetNotNullOnline, renameNotNull, setNotNullOnline } from "../ddl/not-null.ts";
import { advancePastValues } from "../ddl/sequences.ts";
import type { BuildContext, Diff } from "../model/diff.ts";
import type { DropOrder, KindModule } from "../model/kind-module.ts";
import { blocksAll, losesData, rewrites, type Statement, statement, withoutHazards } from "../model/statement.ts";
import {
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
  IGNORED_WITH_PARENT,
  IN_PARENT_LAYOUT,
  NEVER,
  NONE,
  ownerOrUser,
  RANK,
} from "../model/usual-steps.ts";

/** A generated column holds nothing of its own, so it is computed anew. A stored one that stops being generated keeps its values. */
function needsRebuild(old: Column, next: Column, changed: string[]): boolean {
  if (next.generated === undefined) return old.virtual === true;
  return ["generated", "virtual", "type", "collation"].some((field) => changed.includes(field));
}

const VOLATILE_BUILT_INS =
  /\b(nextval|random\w*|gen_random_\w+|uuid_generate_v[14]\w*|uuidv[47]|clock_timestamp|timeofday)\(/;

/** For a new column, PostgreSQL can keep one constant for all existing rows. Anything else is written into each. */
function fillsEveryRow(to: Catalog, column: Column): boolean {
  const [ownDefault] = partsOf(to, column.key, "default");
  const domain = find(to, `DOMAIN ${column.type}`, "domain");
  return (
    column.identity !== undefined ||
    (column.generated !== undefined && !column.virtual) ||
    (domain !== undefined && (domain.notNull === true || partsOf(to, domain.key, "constraint").length > 0)) ||
    VOLATILE_BUILT_INS.test(ownDefault?.expression ?? "") ||
    (ownDefault?.dependsOn ?? []).some((key) => find(to, key, "function")?.volatile)
  );
}

function addColumn(column: Column, { diff: { to, created } }: BuildContext, inline: ReadonlySet<Key>): Statement[] {
  const style = migrationStyle(column, inline);
  const comesFromParent = column.inherited && parentColumns(to, column).some(({ key }) => created.has(key));
  if (comesFromParent) return withoutHazards(correctInherited(to, column, style));
  const sql = `ALTER ${column.parent} ADD COLUMN ${columnDefinition(to, column, style)}`;
  return [
    statement(sql, fillsEveryRow(to, column) && rewrites(column.on)),
    ...withoutHazards(columnSettings({}, column)),
  ];
}

/** A parent's column comes before its children's. But an heir adds a column of its own first, and the parent's is merged with it. */
function inheritanceNeeds(column: Column, { diff: { to, created } }: BuildContext): Key[] {
  const isAddedAsOwn = (key: Key): boolean => {
    const added = find(to, key, "column");
    return created.has(key) && !added?.inherited && !created.has(added?.parent ?? "");
  };
  const needs = isAddedAsOwn(column.key) ? [] : keysOf(parentColumns(to, column));
  if (!created.has(column.key)) return needs;
  const inChildren = childTablesOf(to, column.parent).map((child) => sameColumnIn(child.key, column));
  return [...needs, ...inChildren.filter(isAddedAsOwn)];
}

/** The expression may use something that is about to be dropped. */
function dropExpression(old: Column, next: Column, { from }: Diff): Statement[] {
  const stopsBeingGenerated = old.generated !== undefined && next.generated === undefined;
  if (!stopsBeingGenerated || parentColumns(from, old).length > 0) return [];
  return [statement(`ALTER ${old.parent} ALTER COLUMN ${old.ident} DROP EXPRESSION`)];
}

function alterColumn(old: Column, next: Column, context: BuildContext): Statement[] {
  const { diff } = context;
  if (!isTableColumn(next)) return withoutHazards(columnSettings(old, next));
  // A new type brings its own storage.
  const oldSettings = diff.retyped.has(next.key) ? { ...old, storage: undefined, compression: undefined } : old;
  return [
    ...alterType(old, next, diff),
    ...alterNotNull(old, next, context),
    ...alterIdentity(old, next, diff),
    ...withoutHazards(columnSettings(oldSettings, next)),
  ];
}

function alterType(old: Column, next: Column, diff: Diff): Statement[] {
  const { to, retyped } = diff;
  // A parent's new type reaches its children.
  if (!retyped.has(next.key) || parentColumns(to, next).some(({ key }) => retyped.has(key))) return [];
  const { using, isLossy, rewritesTable } = conversionOf(diff, old, next);
  const sql = clauses(
    `ALTER ${next.parent} ALTER COLUMN ${next.ident} TYPE ${next.type}`,
    next.collation && `COLLATE ${next.collation}`,
    using && `USING ${using}`,
  );
  const onlyReindexes = !rewritesTable && old.collation !== next.collation;
  return [
    statement(
      sql,
      isLossy &&
        losesData(`converts ${nameIn(next.key)} from ${old.type} to ${next.type}, which may round or cut values`),
      rewritesTable && rewrites(next.on),
      onlyReindexes && blocksAll(next.on, "the column's indexes are rebuilt"),
    ),
  ];
}

function alterNotNull(old: Column, next: Column, context: BuildContext): Statement[] {
  const { diff, later } = context;
  if (canSetNotNullOnline(context, old, next)) {
    later.notNulls.push(...setNotNullOnline(diff, old, next));
    return [];
  }
  // A parent's SET or DROP NOT NULL reaches its children, which then state their own again.
  const parentChanged = parentColumns(diff.to, next).some(
    ({ key, notNull }) => find(diff.from, key, "column")?.notNull !== notNull,
  );
  const rename = renameNotNull(diff, old, next);
  if (old.notNull === next.notNull && !parentChanged) return rename;
  const hazard = next.notNull && !old.notNull && blocksAll(next.on, "it is scanned for NULLs");
  return [statement(setNotNull(next), hazard), ...rename];
}

function alterIdentity(old: Column, next: Column, { to, created }: Diff): Statement[] {
  const alter = `ALTER ${next.parent} ALTER COLUMN ${next.ident}`;
  const [sequence] = partsOf(to, next.key, "sequence");
  if (sequence && created.has(sequence.key)) {
    const identity = identityClause(to, next, { alwaysNameSequence: true });
    return [statement(`${alter} ADD ${identity}`), advancePastValues(sequence, next)];
  }
  return next.identity && old.identity !== next.identity ? [statement(`${alter} SET GENERATED ${next.identity}`)] : [];
}

/** In the tables that inherit from its own without being partitions. */
const heirColumns = (catalog: Catalog, column: Column): Key[] =>
  childTablesOf(catalog, column.parent)
    .filter(({ bound }) => !bound)
    .map((heir) => sameColumnIn(heir.key, column));

function dropColumn(column: Column, _target: string, { from }: Diff): Statement[] {
  const table = find(from, column.parent, "table");
  if (!table) return [];
  // Each heir is dealt with by itself, as one may be keeping the column.
  const only = !table.partitionKey && heirColumns(from, column).length > 0 ? "ONLY " : "";
  const hazard = column.generated === undefined && losesData(`drops the column ${nameIn(column.key)} and its values`);
  return [statement(`ALTER TABLE ${only}${table.qualified} DROP COLUMN ${column.ident}`, hazard)];
}

const DROP_ORDER: DropOrder<Column> = {
  goesWith(column, from) {
    const isInPartition = find(from, column.parent, "table")?.bound;
    return isInPartition ? [column.parent, parentColumns(from, column)[0]?.key] : [column.parent];
  },
  separable: NEVER,
  // An inherited column cannot be dropped before its parent's.
  needs: (column, from) => [...requirementsOf(from, column), ...heirColumns(from, column)],
};

/** What its table's or its view's CREATE cannot say about a column. */
function declareStates(column: Column, catalog: Catalog): string[] {
  const table = find(catalog, column.parent, "table");
  if (table && !table.inherits && !column.inherited) return columnSettings({}, column);
  const inherited = inheritedState(catalog, column);
  const expression = defaultOf(catalog, column.key);
  const isLeftOutOfCreate = !table || (column.inherited === true && !table.bound);
  const states: string[] = [];
  if (expression !== inherited.default && (isLeftOutOfCreate || expression === undefined))
    states.push(setDefault(catalog, column.key, expression));
  if (column.notNull !== inherited.notNull && (isLeftOutOfCreate || !column.notNull))
    states.push(`${alterOnly(column.parent)} ${notNullAction(column)}`);
  return [...states, ...columnSettings({}, column)];
}

export const columnModule: KindModule<Column> = {
  designation: BY_KEY,
  rank: () => RANK.columns,
  compare: {
    fields: {
      position: "ignored",
      type: "compared",
      baseType: "ignored",
      collation: "compared",
      notNull: "compared",
      notNullName: "compared",
      identity: "compared",
      generated: "expression",
      virtual: "compared",
      inherited: "circumstance",
      storage: "compared",
      typeStorage: "ignored",
      compression: "compared",
      statistics: "compared",
      options: "compared",
    },
    needsRebuild,
    inferredRename: undefined,
    takesRelationName: NEVER,
  },
  create: {
    statements: addColumn,
    inline: {
      // A view gains a column by CREATE OR REPLACE.
      applies: (_column, parent, { created, altered }) =>
        created.has(parent.key) || (is(parent, "view") && altered.has(parent.key)),
      separable: false,
    },
    alsoNeeds: inheritanceNeeds,
    actsOnRows: NEVER,
  },
  alter: { committedFirst: NONE, beforeDrops: dropExpression, blockers: NONE, statements: alterColumn },
  drop: {
    statements: dropColumn,
    order: DROP_ORDER,
    canBeSetAside: false,
    survivesRetype: NEVER,
    sparedFor: "nothing",
  },
  // Its own steps write `columnSettings`, as what they start from depends on its type and its parents.
  settings: NONE,
  comments: COMMENT_BY_KEY,
  access: {
    ownerIn: (catalog, { parent }) => ownerOrUser(catalog, parent),
    isOwnable: NEVER,
    grantTarget: ({ on }) => `TABLE ${on}`,
  },
  scratch: COPIED_EXACTLY,
  files: { statements: {}, objectTypes: { OBJECT_COLUMN: "onParent" }, isIgnored: IGNORED_WITH_PARENT },
  export: { placement: IN_PARENT_LAYOUT, statements: declareStates },
};
