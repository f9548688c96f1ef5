import { present } from "../../../lib/collections.ts";
import {
  allOf,
  allPartsOf,
  attachedTo,
  dependentsOf,
  find,
  partsOf,
  requirementsOf,
} from "../../../postgres/catalog/graph.ts";
import {
  type Catalog,
  type Constraint,
  type DatabaseObject,
  is,
  type Key,
  RELATION_KINDS,
  type Table,
} from "../../../postgres/catalog/model.ts";
import { needsExplicitAttach } from "../ddl/tables.ts";
import { parentColumns } from "./columns.ts";
import type { Changes } from "./diff.ts";
import { COPY_RANK, rankOf, TIE_RANK } from "./ranks.ts";
import type { Job } from "./schedule.ts";
import { isRebuiltTable } from "./teardown.ts";

export const tieId = (table: Key): string => `TIE ${table}`;
export const copyId = (table: Key): string => `COPY ${table}`;

export interface Work {
  changes: Changes;
  /** The files' catalog, with every table still tied to its parents. */
  declared: Catalog;
  ties: Table[];
  /** The tables whose rows are copied into their successors. */
  copies: Table[];
  defaultPrivileges: DatabaseObject[];
}

/** The rebuilt tables that are not a partition of another rebuilt one. */
export const tablesToCopy = (changes: Changes, declared: Catalog): Table[] =>
  allOf(changes.from, "table").flatMap(({ key, bound }) =>
    !bound && isRebuiltTable(changes, key) ? present(find(declared, key, "table")) : [],
  );

/** One job for each statement, or group of statements, that builds or alters something. */
export function buildJobs(work: Work): Job[] {
  const { changes, declared } = work;
  const { to, created, altered } = changes;
  const keys = new Set([...created, ...altered, ...touchedByParents(changes)]);
  const objects = [...to.objects.values()].filter(({ key }) => keys.has(key));
  const hostOf = (object: DatabaseObject): DatabaseObject => {
    const parent = object.parent === undefined ? undefined : to.objects.get(object.parent);
    return parent && created.has(object.key) && goesInline(changes, object, parent) ? hostOf(parent) : object;
  };

  const jobs = new Map<Key, Job>();
  const copies = work.copies.map(({ key }) => copyId(key));
  const needs = (object: DatabaseObject): Key[] => [...needsOf(work, object), ...(actsOnRows(object) ? copies : [])];
  for (const object of [...work.defaultPrivileges, ...objects]) {
    if (hostOf(object) === object)
      jobs.set(object.key, { id: object.key, rank: rankOf(object), needs: needs(object), parts: [] });
  }
  for (const object of objects) {
    const host = hostOf(object);
    const separable = is(object, "default", "constraint");
    if (host !== object) present(jobs.get(host.key)).parts.push({ id: object.key, needs: needs(object), separable });
  }

  const shapeOf = (table: Key): Key[] => [
    table,
    ...allPartsOf(to, table).flatMap((part) => (is(part, "column", "default") || isCheck(part) ? part.key : [])),
  ];
  const indexesOf = (table: Key): Key[] =>
    partsOf(declared, table, "index", "constraint").flatMap((index) => (index.attachedTo ? index.key : []));
  const family = (table: Key): Key[] =>
    dependentsOf(declared, table).flatMap((child) =>
      is(child, "table") && child.bound ? [tieId(child.key), ...family(child.key)] : [],
    );
  return [
    ...jobs.values(),
    ...work.ties.map(({ key, inherits = [], ofType }) => ({
      id: tieId(key),
      rank: TIE_RANK,
      needs: [...[key, ...inherits].flatMap(shapeOf), ...indexesOf(key), `TYPE ${ofType}`, copyId(key)],
      parts: [],
    })),
    ...work.copies.map(({ key }) => ({
      id: copyId(key),
      rank: COPY_RANK,
      needs: [key, ...partsOf(to, key, "column").map((column) => column.key), ...family(key)],
      parts: [],
    })),
  ];
}

const isCheck = (object: DatabaseObject): boolean =>
  is(object, "constraint") && (object.type === "CHECK" || object.type === "NOT NULL");

/** Copied rows must not fire a trigger, or meet a foreign key whose other side is still empty. */
const actsOnRows = (object: DatabaseObject): boolean =>
  is(object, "trigger", "rule") || (is(object, "constraint") && object.references !== undefined);

/** The columns and defaults of children that a change to their parent's reaches, and that must be put right again. */
function touchedByParents({ from, to, altered, created }: Changes): Key[] {
  const changesNull = (key: Key): boolean =>
    altered.has(key) && find(from, key, "column")?.notNull !== find(to, key, "column")?.notNull;
  const reached = (column: DatabaseObject): boolean =>
    is(column, "column") && parentColumns(to, column).some((source) => changesNull(source.key) || reached(source));
  return allOf(to, "table").flatMap(({ key, inherits }) =>
    inherits && !created.has(key)
      ? partsOf(to, key, "column")
          .filter(reached)
          .map((column) => column.key)
      : [],
  );
}

function goesInline({ to, created, altered }: Changes, part: DatabaseObject, parent: DatabaseObject): boolean {
  // An identity, and a column that a view gains, come with the ALTER that brings them.
  if (is(part, "sequence") || (is(part, "column") && is(parent, "view")))
    return created.has(parent.key) || altered.has(parent.key);
  if (!created.has(parent.key)) return false;
  if (is(part, "default")) return is(parent, "domain") || is(to.objects.get(parent.parent ?? ""), "table");
  if (!is(part, "constraint")) return is(part, "column");
  // In CREATE TABLE, a second key on the same columns is dropped without a word.
  const isTwin = (other: Constraint): boolean =>
    other !== part && other.body !== undefined && String(other.columns) === String(part.columns);
  const repeats =
    part.body !== undefined && part.type !== "PRIMARY KEY" && partsOf(to, part.parent, "constraint").some(isTwin);
  return !part.notValid && !part.references && !repeats;
}

function needsOf({ changes, declared, defaultPrivileges }: Work, object: DatabaseObject): Key[] {
  const { to, created } = changes;
  const needs = requirementsOf(to, object).flatMap((key) => [key, find(to, key, "column")?.parent ?? key]);
  const columnsOf = (key: Key): Key[] => partsOf(to, key, "column").map((column) => column.key);
  // New objects must find the default privileges as they are declared.
  if (!object.parent && !is(object, "defaultPrivileges")) {
    needs.push(
      ...defaultPrivileges
        .filter(({ schema }) => !schema || (schema === object.schema && !is(object, "schema")))
        .map(({ key }) => key),
    );
  }
  if (is(object, "table") && created.has(object.key)) {
    for (const parent of object.inherits ?? [])
      needs.push(
        ...allPartsOf(to, parent).flatMap((part) => (is(part, "column", "default") || isCheck(part) ? part.key : [])),
      );
  }
  if (is(object, "column")) {
    const sources = parentColumns(to, object).map(({ key }) => key);
    // An heir's own column comes first, and its parent's new one is merged with it.
    const isOwn = (key: Key): boolean =>
      created.has(key) && !find(to, key, "column")?.inherited && !created.has(find(to, key, "column")?.parent ?? "");
    if (!isOwn(object.key)) needs.push(...sources);
    const heirs = dependentsOf(to, object.parent).flatMap((heir) =>
      is(heir, "table") ? `COLUMN ${heir.qualified}.${object.ident}` : [],
    );
    if (created.has(object.key)) needs.push(...heirs.filter(isOwn));
  }
  // Whatever uses a whole row sees every column.
  for (const key of object.dependsOn ?? [])
    if (!is(object, "table") && is(to.objects.get(key), ...RELATION_KINDS) && key !== object.parent)
      needs.push(...columnsOf(key));
  if (is(object, "index", "constraint") && object.body !== undefined) {
    const explicit = is(object, "index") && needsExplicitAttach(declared, object);
    // CREATE INDEX on a partitioned table adopts its partitions' indexes, so they come first. A tie adopts them too.
    for (const part of attachedTo(explicit ? declared : to, object.key)) needs.push(part.key);
    // A tie no longer takes a primary key for a unique one, as adding the parent's key does.
    const adoptsOtherType = attachedTo(declared, object.key).some(
      (part) => is(part, "constraint") && is(object, "constraint") && part.type !== object.type,
    );
    if (explicit || adoptsOtherType)
      for (const child of dependentsOf(declared, object.parent)) needs.push(tieId(child.key));
    // The older of two that fit is adopted, so the one that stays on its own comes afterwards.
    if (!find(declared, object.key, "index", "constraint")?.attachedTo)
      for (const twin of partsOf(declared, object.parent, "index", "constraint"))
        if (twin.attachedTo && twin.body === object.body) needs.push(twin.attachedTo, tieId(object.parent));
    if (object.replicaIdentity) needs.push(...columnsOf(object.parent));
  }
  return needs;
}
