import type { Connection } from "../../../postgres/connection.ts";
import { quoteLiteral } from "../../../sql/quote.ts";
import type { NonTransactional } from "../script/classify.ts";

/** What the catalog held before a statement ran outside a transaction. Progress rows store it, so its shape is a stored format. */
export type Evidence =
  | { kind: "create-index"; table: number | null; name: string | null; before: number[] }
  | { kind: "reindex"; before: number[] }
  | { kind: "drop-index"; index: number | null }
  | { kind: "detach"; partition: number | null }
  | { kind: "repeatable" | "opaque" | "routine" };

export type StatementOutcome = "APPLIED" | "NOT_APPLIED" | "UNKNOWN";

/** INVALID indexes that nobody is building. A partitioned one is invalid by design until its partitions are attached. */
const ABANDONED_INDEXES = `
  SELECT i.indexrelid::regclass::text AS name
  FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
  WHERE NOT i.indisvalid AND c.relkind = 'i' AND has_schema_privilege(c.relnamespace, 'USAGE')
    AND NOT EXISTS (SELECT FROM pg_catalog.pg_stat_progress_create_index p
                    WHERE p.datname = current_database() AND p.relid = i.indrelid)`;

const abandonedNamed = (table: string, name: string): string =>
  `${ABANDONED_INDEXES} AND i.indrelid = to_regclass(${quoteLiteral(table)}) AND c.relname = ${quoteLiteral(name)}::name`;

/** For a transaction: drops the INVALID index that a CREATE INDEX IF NOT EXISTS would pass over. */
export const dropInvalidIndexSql = (table: string, name: string): string =>
  `DO ${quoteLiteral(`DECLARE leftover text := (${abandonedNamed(table, name)});
    BEGIN IF leftover IS NOT NULL THEN EXECUTE 'DROP INDEX ' || leftover; END IF; END`)}`;

const dropStatements = (indexes: { name: string }[]): string[] =>
  indexes.map(({ name }) => `DROP INDEX CONCURRENTLY IF EXISTS ${name}`);

async function selectValue<T>(connection: Connection, expression: string, values: unknown[] = []): Promise<T> {
  const [row] = await connection.query<{ value: T }>(`SELECT (${expression}) AS value`, values);
  return row?.value as T;
}

/** An INVALID index of the same name would make CREATE INDEX fail, or with IF NOT EXISTS do nothing. */
export async function dropsOfInvalidNamesake(connection: Connection, operation: NonTransactional): Promise<string[]> {
  if (operation.kind !== "create-index" || operation.name === undefined) return [];
  return dropStatements(await connection.query(abandonedNamed(operation.table, operation.name)));
}

/** A DETACH ... CONCURRENTLY that was cut short cannot be run again, only finished. */
export async function finalizeDetachSql(
  connection: Connection,
  operation: NonTransactional,
): Promise<string | undefined> {
  if (operation.kind !== "detach") return undefined;
  const pending = await selectValue<boolean | null>(
    connection,
    "SELECT inhdetachpending FROM pg_catalog.pg_inherits WHERE inhrelid = to_regclass($1) AND inhparent = to_regclass($2)",
    [operation.partition, operation.parent],
  );
  return pending ? `ALTER TABLE ${operation.parent} DETACH PARTITION ${operation.partition} FINALIZE` : undefined;
}

export async function gatherEvidence(connection: Connection, operation: NonTransactional): Promise<Evidence> {
  const indexOids = (where: string, ...values: unknown[]): Promise<number[]> =>
    selectValue(
      connection,
      `SELECT to_jsonb(ARRAY(SELECT indexrelid::int8 FROM pg_catalog.pg_index WHERE ${where}))`,
      values,
    );
  const oidOf = (name: string): Promise<number | null> => selectValue(connection, "to_regclass($1)::oid", [name]);
  switch (operation.kind) {
    case "create-index": {
      const table = await oidOf(operation.table);
      return {
        kind: operation.kind,
        table,
        name: operation.name ?? null,
        before: await indexOids("indrelid = $1", table),
      };
    }
    case "reindex":
      return { kind: operation.kind, before: await indexOids("NOT indisvalid") };
    case "drop-index":
      return { kind: operation.kind, index: await oidOf(operation.index) };
    case "detach": {
      const attached = "SELECT inhrelid FROM pg_catalog.pg_inherits WHERE inhrelid = to_regclass($1) LIMIT 1";
      return { kind: operation.kind, partition: await selectValue(connection, attached, [operation.partition]) };
    }
    default:
      return { kind: operation.kind };
  }
}

/** Tells from the catalog whether a statement finished after its runner died. */
export async function outcomeOf(connection: Connection, evidence: Evidence): Promise<StatementOutcome> {
  async function appliedIfGone(catalog: string, column: string, oid: number | null): Promise<StatementOutcome> {
    if (oid === null) return "NOT_APPLIED";
    const exists = await selectValue(connection, `EXISTS (SELECT FROM pg_catalog.${catalog} WHERE ${column} = $1)`, [
      oid,
    ]);
    return exists ? "NOT_APPLIED" : "APPLIED";
  }
  switch (evidence.kind) {
    case "create-index": {
      const built = await selectValue<boolean>(
        connection,
        `EXISTS (SELECT FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
          WHERE i.indrelid = $1 AND i.indisvalid AND i.indexrelid <> ALL ($2::oid[]) AND c.relname = coalesce($3::name, c.relname))`,
        [evidence.table, evidence.before, evidence.name],
      );
      if (!built) return "NOT_APPLIED";
      // A new index could be somebody else's, and without a name there is no telling.
      return evidence.name === null ? "UNKNOWN" : "APPLIED";
    }
    case "drop-index":
      return appliedIfGone("pg_class", "oid", evidence.index);
    case "detach":
      return appliedIfGone("pg_inherits", "inhrelid", evidence.partition);
    case "reindex":
    case "repeatable":
      return "NOT_APPLIED";
    default:
      return "UNKNOWN";
  }
}

/** Statements that drop the INVALID indexes which a failed try left behind. */
export async function dropsOfLeftoverIndexes(connection: Connection, evidence: Evidence): Promise<string[]> {
  if (evidence.kind !== "create-index" && evidence.kind !== "reindex") return [];
  const isNew = `${ABANDONED_INDEXES} AND i.indexrelid <> ALL ($1::oid[])`;
  if (evidence.kind === "reindex")
    return dropStatements(await connection.query(`${isNew} AND c.relname ~ '_cc(new|old)[0-9]*$'`, [evidence.before]));
  const onTable = `${isNew} AND i.indrelid = $2 AND c.relname = coalesce($3::name, c.relname)`;
  return dropStatements(await connection.query(onTable, [evidence.before, evidence.table, evidence.name]));
}

export async function isIndexInvalid(connection: Connection, evidence: Evidence): Promise<boolean> {
  if (evidence.kind !== "create-index" || evidence.name === null) return false;
  return selectValue(
    connection,
    `EXISTS (SELECT FROM pg_catalog.pg_index i JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
      WHERE i.indrelid = $1 AND c.relname = $2::name AND NOT i.indisvalid)`,
    [evidence.table, evidence.name],
  );
}

/** These wait for old transactions under a lock that stops neither reads nor writes, so they can afford to wait long. */
export const waitsHarmlessly = ({ kind }: NonTransactional): boolean =>
  kind === "create-index" || kind === "drop-index" || kind === "reindex";
