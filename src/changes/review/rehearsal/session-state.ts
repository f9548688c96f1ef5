import type { Connection } from "../../../postgres/connection.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import type { Blocks } from "./observation.ts";
import type { ObjectShape, RelationShape } from "./shapes.ts";

/** What a session can see of its own work so far. */
export interface SessionState {
  searchPath: string[];
  /** The relations that the transaction has locked against other DDL, each with what else that blocks. */
  locks: Map<number, Blocks | null>;
  /** The scans of each of the target's tables. Within a transaction the count only grows, whatever is rolled back. */
  scans: Map<number, number>;
  relations: RelationShape[];
  others: ObjectShape[];
}

/** The parts of the state to read. Each costs time, so a caller asks only for what the statement may have changed. */
export interface StateRequest {
  /** Reading the server's locks takes longer with each that is held. */
  locks?: true;
  /**
   * `changed` reads the relations that have not been seen yet, those that are `named`, and the target's that are locked.
   * `locked` adds the new relations that are locked.
   */
  relations?: "all" | "locked" | "changed";
  named?: string[];
  /** A failed statement leaves no locks to tell which tables it read, so it needs `all`. */
  scans?: "all" | "locked";
  others?: boolean;
}

export interface SessionPosition {
  inTransaction: boolean;
  /** A relation with a higher OID was made by the files. */
  lastTargetOid: number;
  /** A relation with a higher OID has not been seen yet. */
  lastSeenOid: number;
}

const isUserOid = (oid: string): string => `${oid} >= 16384`;
const notOwnedBy = (alias: string, ...kinds: string[]): string =>
  `NOT EXISTS (SELECT FROM pg_depend d WHERE (d.classid, d.objid, d.objsubid) = (${alias}.tableoid, ${alias}.oid, 0) AND d.deptype IN (${kinds.map(quoteLiteral)}))`;
const jsonList = (fields: string, from: string): string =>
  `(SELECT coalesce(json_agg(json_build_object(${fields})), '[]') FROM ${from})`;

/** pg_locks is slow to read, so it is read once and saved in a setting for the queries that follow. */
const saveLocksSql = (upTo: number): string => `
  SELECT set_config('railyard.locks', coalesce(json_agg(held), '[]')::text, true) IS NULL AS kept FROM (
    SELECT relation::int8, bool_or(mode NOT IN ('AccessShareLock', 'RowShareLock', 'RowExclusiveLock')) AS ddl,
      CASE WHEN bool_or(mode = 'AccessExclusiveLock') THEN 'reads and writes'
        WHEN bool_or(mode IN ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock')) THEN 'writes' END AS blocks
    FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'relation' AND ${isUserOid("relation")} AND relation <= ${upTo}::oid
    GROUP BY relation) held`;
const HELD_LOCKS =
  "json_to_recordset(current_setting('railyard.locks')::json) AS held (relation oid, ddl bool, blocks text)";
const LAST_OID = 2 ** 32 - 1;

const relationsSql = (chosen: string): string => `
  SELECT json_build_object('oid', c.oid::int8, 'kind', c.relkind, 'namespace', n.oid::int8, 'schema', n.nspname, 'name', c.relname,
    'label', format('%I.%I', n.nspname, c.relname), 'file', c.relfilenode::int8, 'root', pg_partition_root(c.oid)::oid::int8,
    'parents', ARRAY(SELECT inhparent::int8 FROM pg_inherits WHERE inhrelid = c.oid),
    'columns', ${jsonList(
      `'number', attnum, 'name', attname, 'quotedName', quote_ident(attname), 'notNull', attnotnull OR typnotnull,
       'filled', atthasdef OR atthasmissing OR attidentity <> '' OR typdefaultbin IS NOT NULL`,
      "pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped",
    )},
    'indexes', ${jsonList(
      `'name', x.relname, 'file', x.relfilenode::int8, 'keys', (indkey::int2[])[0:indnkeyatts - 1], 'unique', indisunique,
       'complete', indpred IS NULL OR pg_get_expr(indpred, indrelid) ~ '^[(][^()]* IS NOT NULL[)]$',
       'backsConstraint', NOT ${notOwnedBy("x", "i")}`,
      "pg_index JOIN pg_class x ON x.oid = indexrelid WHERE indrelid = c.oid",
    )},
    'constraints', ${jsonList(
      `'name', conname, 'type', contype, 'valid', convalidated, 'columns', conkey, 'references', confrelid::int8,
       'derived', conparentid <> 0 OR NOT conislocal`,
      "pg_constraint WHERE conrelid = c.oid AND contype <> 't'",
    )}) AS relation
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE ${chosen} AND c.relpersistence <> 't' AND n.nspname <> 'railyard' AND ${notOwnedBy("c", "e")}
    AND (c.relkind IN ('r', 'p', 'm', 'v') OR c.relkind = 'S' AND ${notOwnedBy("c", "a", "i")})`;

const objectsSql = (table: string, identity: string, description: string, more = "true"): string => `
  SELECT json_build_object('id', o.tableoid || '.' || o.oid, 'identity', ${identity}, 'description', ${description}) AS other
  FROM ${table} o WHERE ${more} AND ${notOwnedBy("o", "e", "i")}`;
const DESCRIPTION = "pg_describe_object(o.tableoid, o.oid, 0)";

const OTHER_OBJECTS_SQL = [
  objectsSql("pg_namespace", "o.nspname::text", DESCRIPTION, "o.nspname !~ '^pg_'"),
  objectsSql("pg_extension", "o.extnamespace::text", DESCRIPTION),
  objectsSql("pg_proc", "o.pronamespace || '.' || o.proname", DESCRIPTION, isUserOid("o.oid")),
  objectsSql("pg_type", "o.typnamespace || '.' || o.typname", DESCRIPTION, isUserOid("o.oid")),
  objectsSql("pg_enum", "o.enumlabel::text", "format('label %L of %s', o.enumlabel, o.enumtypid::regtype)"),
].join(" UNION ALL ");

const scansSql = (chosen: string): string => `
  SELECT oid::int8 AS scanned, count FROM (
    SELECT c.oid, pg_stat_get_xact_numscans(c.oid)
      + (SELECT coalesce(sum(pg_stat_get_xact_numscans(indexrelid)), 0) FROM pg_index WHERE indrelid = c.oid) AS count
    FROM pg_class c WHERE ${chosen} AND c.relkind IN ('r', 'm')) tables WHERE count > 0`;

function chosenRelations({ relations, locks, named = [] }: StateRequest, lastSeenOid: number): string {
  if (relations === "all") return isUserOid("c.oid");
  return `c.oid = ANY (ARRAY(
    SELECT oid FROM pg_class WHERE oid > ${lastSeenOid}::oid
    UNION SELECT oid FROM pg_class WHERE relname IN (${[...named, null].map(quoteLiteral)})
    ${locks ? `UNION SELECT relation FROM ${HELD_LOCKS} WHERE ddl` : ""}))`;
}

function queriesFor(request: StateRequest, { lastTargetOid, lastSeenOid }: SessionPosition): string[] {
  const isTargetOid = (oid: string): string => `${oid} BETWEEN 16384::oid AND ${lastTargetOid}::oid`;
  const queries: string[] = [];
  if (request.locks) {
    queries.push(saveLocksSql(request.relations === "locked" ? LAST_OID : lastTargetOid));
    queries.push(`SELECT relation::int8 AS locked, blocks FROM ${HELD_LOCKS} WHERE ddl AND ${isTargetOid("relation")}`);
  }
  if (request.scans === "all") queries.push(scansSql(isTargetOid("c.oid")));
  if (request.scans === "locked")
    queries.push(scansSql(`c.oid = ANY (ARRAY(SELECT relation FROM ${HELD_LOCKS} WHERE ${isTargetOid("relation")}))`));
  if (request.relations) queries.push(relationsSql(chosenRelations(request, lastSeenOid)));
  if (request.others) queries.push(OTHER_OBJECTS_SQL);
  return queries;
}

type Row =
  | { path: string[] }
  | { locked: string; blocks: Blocks | null }
  | { scanned: string; count: string }
  | { relation: RelationShape }
  | { other: ObjectShape };

/** Reads from inside the session, in one round trip, and leaves its settings and its transaction as they were. */
export async function readSessionState(
  connection: Connection,
  request: StateRequest,
  position: SessionPosition,
): Promise<SessionState> {
  const { inTransaction } = position;
  const statements = [
    inTransaction ? "SAVEPOINT railyard_look" : "BEGIN",
    "SELECT pg_catalog.current_schemas(false)::pg_catalog.text[] AS path",
    "SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL jit = off; SET LOCAL statement_timeout = 0",
    ...queriesFor(request, position),
    inTransaction ? "ROLLBACK TO railyard_look; RELEASE railyard_look" : "ROLLBACK",
  ];
  const state: SessionState = { searchPath: [], locks: new Map(), scans: new Map(), relations: [], others: [] };
  await connection.each<Row>(statements.join(";"), (row) => {
    if ("path" in row) state.searchPath = row.path;
    else if ("locked" in row) state.locks.set(Number(row.locked), row.blocks);
    else if ("scanned" in row) state.scans.set(Number(row.scanned), Number(row.count));
    else if ("relation" in row) state.relations.push(row.relation);
    else if ("other" in row) state.others.push(row.other);
  });
  return state;
}
