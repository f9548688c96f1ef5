import type { Key } from "../../../postgres/catalog/base/object.ts";
import { find, owningColumnOf } from "../../../postgres/catalog/graph.ts";
import type { Sequence } from "../../../postgres/catalog/kinds/sequence.ts";
import type { Catalog } from "../../../postgres/catalog/model.ts";
import { clauses, doBlock } from "../ddl/clauses.ts";
import { setPersistence } from "../ddl/relations.ts";
import { descends, sequenceOptions } from "../ddl/sequences.ts";
import type { Diff } from "../model/diff.ts";
import type { IgnoreScope, KindModule } from "../model/kind-module.ts";
import { nameOfRelation } from "../model/names.ts";
import { losesData, type Statement, statement } from "../model/statement.ts";
import {
  ALWAYS,
  alterBy,
  BY_KEY,
  COMMENT_BY_KEY,
  COPIED_EXACTLY,
  IGNORED_BY_NAME,
  IN_PARENT_LAYOUT,
  NEVER,
  NONE,
  ownerOrUser,
  RANK,
  USUAL_DROP_ORDER,
} from "../model/usual-steps.ts";

const createSequence = (sequence: Sequence): string =>
  clauses(
    "CREATE",
    sequence.unlogged && "UNLOGGED",
    sequence.key,
    sequence.type !== "bigint" && `AS ${sequence.type}`,
    ...sequenceOptions(sequence),
  );

/** The column that it is the identity of, or is OWNED BY. */
const columnOf = (sequence: Sequence, catalog: Catalog): Key | undefined =>
  sequence.parent ?? owningColumnOf(catalog, sequence.key);

/** A column's sequence is renamed with its position, where a new one would start again. */
function signature(sequence: Sequence, catalog: Catalog): string | undefined {
  const column = columnOf(sequence, catalog);
  return column && [sequence.schema, sequence.parent ? "identity" : "owned", column].join("\0");
}

function changedOptions(old: Sequence, next: Sequence): string {
  // A new type moves the limits that were the old type's, so they are stated again.
  const isRetyped = old.type !== next.type;
  return clauses(
    isRetyped && `AS ${next.type}`,
    old.increment !== next.increment && `INCREMENT BY ${next.increment}`,
    (isRetyped || old.min !== next.min) && `MINVALUE ${next.min}`,
    (isRetyped || old.max !== next.max) && `MAXVALUE ${next.max}`,
    old.start !== next.start && `START WITH ${next.start}`,
    old.cache !== next.cache && `CACHE ${next.cache}`,
    old.cycle !== next.cycle && (next.cycle ? "CYCLE" : "NO CYCLE"),
  );
}

const LARGEST_SMALLINT = 2n ** 15n - 1n;

const mayExcludePosition = (old: Sequence, next: Sequence): boolean =>
  BigInt(next.min) > BigInt(old.min) ||
  (BigInt(next.max) < BigInt(old.max) && BigInt(next.max) < LARGEST_SMALLINT) ||
  BigInt(old.start) > BigInt(next.max);

/** PostgreSQL refuses limits that leave the position outside. It is restarted only if no value can be handed out twice. */
function withRestartIfSafe(alter: string, old: Sequence, next: Sequence): string {
  const isBehind = descends(next) ? `last_value > ${next.max}` : `last_value < ${next.min}`;
  const isUnused = `NOT is_called AND last_value = ${old.start} AND last_value NOT BETWEEN ${next.min} AND ${next.max}`;
  const mayRestart = `SELECT ${isBehind} OR (${isUnused}) FROM ${next.qualified}`;
  return doBlock(`BEGIN IF (${mayRestart}) THEN ${alter} RESTART; ELSE ${alter}; END IF; END`);
}

function alterSequence(old: Sequence, next: Sequence): Statement[] {
  const statements: Statement[] = [];
  const options = changedOptions(old, next);
  if (options) {
    const alter = `ALTER ${next.key} ${options}`;
    statements.push(statement(mayExcludePosition(old, next) ? withRestartIfSafe(alter, old, next) : alter));
  }
  if (old.unlogged !== next.unlogged) statements.push(statement(setPersistence(next)));
  return statements;
}

function dropSequence(sequence: Sequence, target: string, { from }: Diff): Statement[] {
  const identity = find(from, sequence.parent, "column");
  if (identity) return [statement(`ALTER ${identity.parent} ALTER COLUMN ${identity.ident} DROP IDENTITY`)];
  // An owned sequence's position can be taken again from the highest value in its column.
  const isFree = owningColumnOf(from, sequence.key) === undefined;
  return [
    statement(`DROP ${target}`, isFree && losesData(`drops the sequence ${sequence.qualified} and its position`)),
  ];
}

function isIgnored(sequence: Sequence, scope: IgnoreScope): boolean {
  const column = columnOf(sequence, scope.catalog);
  return column ? scope.isIgnored(column) : IGNORED_BY_NAME(sequence, scope);
}

export const sequenceModule: KindModule<Sequence> = {
  designation: BY_KEY,
  rank: () => RANK.sequences,
  compare: {
    fields: {
      type: "compared",
      start: "compared",
      increment: "compared",
      min: "compared",
      max: "compared",
      cache: "compared",
      cycle: "compared",
      unlogged: "compared",
    },
    needsRebuild: (old, next) => old.parent !== next.parent,
    inferredRename: { signature, sql: (old, next) => `ALTER ${old.key} RENAME TO ${next.ident}` },
    takesRelationName: ALWAYS,
  },
  create: {
    statements: (sequence) => [statement(createSequence(sequence))],
    // An identity's sequence comes with the statement that makes its column an identity.
    inline: {
      applies: (_sequence, column, { created, altered }) => created.has(column.key) || altered.has(column.key),
      separable: false,
    },
    alsoNeeds: NONE,
    actsOnRows: NEVER,
  },
  alter: alterBy(alterSequence),
  drop: {
    statements: dropSequence,
    order: {
      goesWith: (sequence, from) => [columnOf(sequence, from)],
      separable: NEVER,
      needs: USUAL_DROP_ORDER.needs,
    },
    canBeSetAside: false,
    survivesRetype: ALWAYS,
    sparedFor: "nothing",
  },
  settings: NONE,
  comments: COMMENT_BY_KEY,
  access: {
    ownerIn: (catalog, { key }) => ownerOrUser(catalog, key),
    // An identity's sequence follows its table.
    isOwnable: ({ parent }) => parent === undefined,
    grantTarget: BY_KEY,
  },
  scratch: COPIED_EXACTLY,
  files: {
    statements: { CreateSeqStmt: ({ sequence }) => ({ phase: "structure", creates: nameOfRelation(sequence) }) },
    objectTypes: { OBJECT_SEQUENCE: "qualified" },
    isIgnored,
  },
  export: {
    placement: (sequence, catalog) =>
      columnOf(sequence, catalog) ? IN_PARENT_LAYOUT() : { in: "sharedFile", file: "sequences" },
    statements: (sequence) => [createSequence(sequence)],
  },
};
