import type { Connection } from "../../../postgres/connection.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import type { Blocks } from "./observation.ts";

export interface ColumnShape {
  number: number;
  name: string;
  ident: string;
  notNull: boolean;
  /** Rows get a value for it without being given one. */
  filled: boolean;
}

export interface IndexShape {
  name: string;
  /** Its file's number. PostgreSQL makes an index anew for many a change, and keeps the file if it can. */
  file: number;
  keys: number[];
  unique: boolean;
  /** It finds every row whose keys are not NULL. */
  complete: boolean;
  backsConstraint: boolean;
}

export interface ConstraintShape {
  name: string;
  /** pg_constraint.contype */
  type: string;
  valid: boolean;
  columns: number[] | null;
  references: number;
  /** It is a partition's copy, or there for a partition of the table that it refers to. */
  derived: boolean;
}

export interface RelationShape {
  oid: number;
  /** pg_class.relkind */
  kind: string;
  namespace: number;
  schema: string;
  name: string;
  label: string;
  file: number;
  root: number | null;
  parents: number[];
  columns: ColumnShape[];
  indexes: IndexShape[];
  constraints: ConstraintShape[];
}

/** A schema, extension, routine, type or enum label. */
export interface ObjectShape {
  id: string;
  /** Changes with its own name or schema, and not with those of what it belongs to. */
  identity: string;
  description: string;
}

export interface SessionState {
  searchPath: string[];
  /** The relations that the transaction has locked against other DDL, each with what else that blocks. */
  locks: Map<number, Blocks | null>;
  /** A count for each of the target's tables that only grows within a transaction, whatever is rolled back. */
  scans: Map<number, number>;
  relations: RelationShape[];
  others: ObjectShape[];
}

export interface StateRequest {
  /** OIDs above this are of relations that the files have made. */
  firstNew: number;
  /** And above this, of those that have not been seen. */
  lastSeen: number;
  /** Reading the server's locks takes longer with each that is held. */
  locks?: true;
  /** `changed` are those that are unseen, `named`, or the target's and locked. `locked` adds the new ones that are. */
  relations?: "all" | "locked" | "changed";
  named?: string[];
  /** Of the target's tables. A failed statement leaves no locks to tell which it read. */
  scans?: "all" | "locked";
  others?: boolean;
}

const ofUsers = (oid: string): string => `${oid} >= 16384`;
const notOwnedBy = (alias: string, ...kinds: string[]): string =>
  `NOT EXISTS (SELECT FROM pg_depend d WHERE (d.classid, d.objid, d.objsubid) = (${alias}.tableoid, ${alias}.oid, 0) AND d.deptype IN (${kinds.map(quoteLiteral)}))`;
const list = (fields: string, from: string): string =>
  `(SELECT coalesce(json_agg(json_build_object(${fields})), '[]') FROM ${from})`;

/** Read once, and kept in a setting for the queries that follow. */
const readLocks = (upTo: number): string => `
  SELECT set_config('railyard.locks', coalesce(json_agg(held), '[]')::text, true) IS NULL AS kept FROM (
    SELECT relation::int8, bool_or(mode NOT IN ('AccessShareLock', 'RowShareLock', 'RowExclusiveLock')) AS ddl,
      CASE WHEN bool_or(mode = 'AccessExclusiveLock') THEN 'reads and writes'
        WHEN bool_or(mode IN ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock')) THEN 'writes' END AS blocks
    FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'relation' AND ${ofUsers("relation")} AND relation <= ${upTo}::oid
    GROUP BY relation) held`;
const HELD = "json_to_recordset(current_setting('railyard.locks')::json) AS held (relation oid, ddl bool, blocks text)";
const LAST_OID = 2 ** 32 - 1;

const relations = (chosen: string): string => `
  SELECT json_build_object('oid', c.oid::int8, 'kind', c.relkind, 'namespace', n.oid::int8, 'schema', n.nspname, 'name', c.relname,
    'label', format('%I.%I', n.nspname, c.relname), 'file', c.relfilenode::int8, 'root', pg_partition_root(c.oid)::oid::int8,
    'parents', ARRAY(SELECT inhparent::int8 FROM pg_inherits WHERE inhrelid = c.oid),
    'columns', ${list(
      `'number', attnum, 'name', attname, 'ident', quote_ident(attname), 'notNull', attnotnull OR typnotnull,
       'filled', atthasdef OR atthasmissing OR attidentity <> '' OR typdefaultbin IS NOT NULL`,
      "pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped",
    )},
    'indexes', ${list(
      `'name', x.relname, 'file', x.relfilenode::int8, 'keys', (indkey::int2[])[0:indnkeyatts - 1], 'unique', indisunique,
       'complete', indpred IS NULL OR pg_get_expr(indpred, indrelid) ~ '^[(][^()]* IS NOT NULL[)]$',
       'backsConstraint', NOT ${notOwnedBy("x", "i")}`,
      "pg_index JOIN pg_class x ON x.oid = indexrelid WHERE indrelid = c.oid",
    )},
    'constraints', ${list(
      `'name', conname, 'type', contype, 'valid', convalidated, 'columns', conkey, 'references', confrelid::int8,
       'derived', conparentid <> 0 OR NOT conislocal`,
      "pg_constraint WHERE conrelid = c.oid AND contype <> 't'",
    )}) AS relation
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE ${chosen} AND c.relpersistence <> 't' AND n.nspname <> 'railyard' AND ${notOwnedBy("c", "e")}
    AND (c.relkind IN ('r', 'p', 'm', 'v') OR c.relkind = 'S' AND ${notOwnedBy("c", "a", "i")})`;

const other = (table: string, identity: string, description: string, more = "true"): string => `
  SELECT json_build_object('id', o.tableoid || '.' || o.oid, 'identity', ${identity}, 'description', ${description}) AS other
  FROM ${table} o WHERE ${more} AND ${notOwnedBy("o", "e", "i")}`;
const DESCRIPTION = "pg_describe_object(o.tableoid, o.oid, 0)";

const OTHERS = [
  other("pg_namespace", "o.nspname::text", DESCRIPTION, "o.nspname !~ '^pg_'"),
  other("pg_extension", "o.extnamespace::text", DESCRIPTION),
  other("pg_proc", "o.pronamespace || '.' || o.proname", DESCRIPTION, ofUsers("o.oid")),
  other("pg_type", "o.typnamespace || '.' || o.typname", DESCRIPTION, ofUsers("o.oid")),
  other("pg_enum", "o.enumlabel::text", "format('label %L of %s', o.enumlabel, o.enumtypid::regtype)"),
].join(" UNION ALL ");

const scans = (chosen: string): string => `
  SELECT oid::int8 AS scanned, count FROM (
    SELECT c.oid, pg_stat_get_xact_numscans(c.oid)
      + (SELECT coalesce(sum(pg_stat_get_xact_numscans(indexrelid)), 0) FROM pg_index WHERE indrelid = c.oid) AS count
    FROM pg_class c WHERE ${chosen} AND c.relkind IN ('r', 'm')) tables WHERE count > 0`;

function chosenRelations({ relations, locks, lastSeen, named = [] }: StateRequest): string {
  if (relations === "all") return ofUsers("c.oid");
  return `c.oid = ANY (ARRAY(
    SELECT oid FROM pg_class WHERE oid > ${lastSeen}::oid
    UNION SELECT oid FROM pg_class WHERE relname IN (${[...named, null].map(quoteLiteral)})
    ${locks ? `UNION SELECT relation FROM ${HELD} WHERE ddl` : ""}))`;
}

type Row =
  | { path: string[] }
  | { locked: string; blocks: Blocks | null }
  | { scanned: string; count: string }
  | { relation: RelationShape }
  | { other: ObjectShape };

/** Looks from inside the session, in one round trip, and leaves its settings and its transaction as they were. */
export async function readSessionState(
  connection: Connection,
  focus: StateRequest,
  inTransaction: boolean,
): Promise<SessionState> {
  const isOld = (oid: string): string => `${oid} BETWEEN 16384::oid AND ${focus.firstNew}::oid`;
  const queries = [
    inTransaction ? "SAVEPOINT railyard_look" : "BEGIN",
    "SELECT pg_catalog.current_schemas(false)::pg_catalog.text[] AS path",
    "SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL jit = off; SET LOCAL statement_timeout = 0",
    focus.locks && readLocks(focus.relations === "locked" ? LAST_OID : focus.firstNew),
    focus.locks && `SELECT relation::int8 AS locked, blocks FROM ${HELD} WHERE ddl AND ${isOld("relation")}`,
    focus.scans &&
      scans(
        focus.scans === "all"
          ? isOld("c.oid")
          : `c.oid = ANY (ARRAY(SELECT relation FROM ${HELD} WHERE ${isOld("relation")}))`,
      ),
    focus.relations && relations(chosenRelations(focus)),
    focus.others && OTHERS,
    inTransaction ? "ROLLBACK TO railyard_look; RELEASE railyard_look" : "ROLLBACK",
  ];
  const seen: SessionState = { searchPath: [], locks: new Map(), scans: new Map(), relations: [], others: [] };
  await connection.each<Row>(queries.filter(Boolean).join(";"), (row) => {
    if ("path" in row) seen.searchPath = row.path;
    else if ("locked" in row) seen.locks.set(Number(row.locked), row.blocks);
    else if ("scanned" in row) seen.scans.set(Number(row.scanned), Number(row.count));
    else if ("relation" in row) seen.relations.push(row.relation);
    else if ("other" in row) seen.others.push(row.other);
  });
  return seen;
}
