import { present } from "../../../lib/collections.ts";
import { notReady } from "../../../lib/errors.ts";
import { type Connection, SQLSTATE } from "../../../postgres/connection.ts";
import { quoteIdentifier, quoteLiteral } from "../../../sql/quote.ts";
import { canonicalVersion } from "../../layouts/version.ts";

/** One change that is in the database. Its row commits in the same transaction as the change. */
export interface LedgerEntry {
  change: string;
  version: string;
  path: string;
  checksum: string;
  sheet: string;
  release: string;
  taskRun: string;
  appliedBy: string;
}

export type AppliedEntry = LedgerEntry & { appliedAt: string };

/** One step of a file that takes more than one transaction. These rows are deleted when the file gets its ledger row. */
export interface ProgressEntry {
  change: string;
  first: number;
  next: number;
  /** A hash of the step's statements. A retry accepts corrections below them, but none to them. */
  digest: string;
  /** A statement outside a transaction is `started` before it is sent. If it stays so, its runner died. */
  state: "done" | "started" | "failed";
  evidence: unknown;
  taskRun: string;
}

export interface Ledger {
  exists: boolean;
  applied: Map<string, AppliedEntry>;
  progress: ProgressEntry[];
}

/** Whether a run has changed the database, in this turn or an earlier one. */
export const hasRowsOfRun = ({ applied, progress }: Ledger, runName: string): boolean =>
  [...applied.values(), ...progress].some(({ taskRun }) => taskRun === runName);

export const versionKey = (version: string): string => `version:${canonicalVersion(version)}`;
export const taskKey = (uid: string): string => `task:${uid}`;
/** Two declarative releases can have one version, so the time of the release's creation is part of its key. */
export const schemaKey = (version: string, createdAt: Date): string =>
  `schema:${canonicalVersion(version)}@${createdAt.getTime()}`;
export const isSchemaKey = (change: string): boolean => change.startsWith("schema:");
export const isVersionKey = (change: string): boolean => change.startsWith("version:");

const CREATE_TABLES = `
  CREATE TABLE IF NOT EXISTS railyard.ledger (
    change text PRIMARY KEY,
    version text NOT NULL,
    path text NOT NULL,
    checksum text NOT NULL,
    sheet text NOT NULL,
    release text NOT NULL,
    task_run text NOT NULL,
    applied_by text NOT NULL,
    applied_at timestamptz NOT NULL DEFAULT clock_timestamp()
  );
  CREATE TABLE IF NOT EXISTS railyard.progress (
    change text NOT NULL,
    first_statement integer NOT NULL,
    next_statement integer NOT NULL,
    digest text NOT NULL,
    state text NOT NULL,
    evidence jsonb,
    task_run text NOT NULL,
    PRIMARY KEY (change, first_statement)
  );
  COMMENT ON TABLE railyard.ledger IS 'The changes that Railyard has applied to this database. Format 1.'`;

export async function readLedger(connection: Connection): Promise<Ledger> {
  // Unlike to_regclass, the catalog's rows can be read without a right on the schema.
  const [table] = await connection.query<{ usable: boolean; user: string }>(`
    SELECT has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT') AS usable, current_user AS user
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = 'railyard' AND c.relname = 'ledger'`);
  if (!table) return { exists: false, applied: new Map(), progress: [] };
  if (!table.usable) {
    const user = quoteIdentifier(table.user);
    throw notReady(
      `${user} may not use the ledger. Run: GRANT USAGE ON SCHEMA railyard TO ${user}; GRANT ALL ON ALL TABLES IN SCHEMA railyard TO ${user};`,
    );
  }
  const [rows] = await connection.query<{ applied: AppliedEntry[] | null; progress: ProgressEntry[] | null }>(`
    SELECT
      (SELECT json_agg(l ORDER BY l."appliedAt") FROM (
        SELECT change, version, path, checksum, sheet, release, task_run AS "taskRun", applied_by AS "appliedBy",
          applied_at AS "appliedAt"
        FROM railyard.ledger) l) AS applied,
      (SELECT json_agg(p ORDER BY p.first) FROM (
        SELECT change, first_statement AS first, next_statement AS next, digest, state, evidence, task_run AS "taskRun"
        FROM railyard.progress) p) AS progress`);
  const applied = new Map((rows?.applied ?? []).map((entry) => [entry.change, entry]));
  return { exists: true, applied, progress: rows?.progress ?? [] };
}

/** Call it under the lock. */
export async function createLedger(connection: Connection): Promise<void> {
  // CREATE SCHEMA IF NOT EXISTS needs the right to create a schema, even when it exists.
  const [row] = await connection.query<{ exists: boolean; user: string; database: string }>(
    "SELECT to_regnamespace('railyard') IS NOT NULL AS exists, current_user AS user, current_database() AS database",
  );
  const { exists, user, database } = present(row);
  const { error } = await connection.execute(`${exists ? "" : "CREATE SCHEMA railyard;"}${CREATE_TABLES}`);
  if (!error) return;
  const where = exists ? "SCHEMA railyard" : `DATABASE ${quoteIdentifier(database)}`;
  const remedy =
    error.code === SQLSTATE.insufficientPrivilege
      ? `Run: GRANT CREATE${exists ? ", USAGE" : ""} ON ${where} TO ${quoteIdentifier(user)};`
      : "Check that the ADMIN data source is a primary that accepts writes.";
  throw notReady(`The ledger cannot be created: ${error.message}. ${remedy}`);
}

/**
 * A key that is NULL, and so fails its INSERT, in any session but the one that holds the lock. Behind a pooler that
 * shares sessions, a transaction can land in another.
 */
const keyInSession = (pid: number, change: string): string =>
  `CASE WHEN pg_catalog.pg_backend_pid() = ${pid} THEN ${quoteLiteral(change)} END`;

/** The primary key is the last line of defence: a second runner's transaction fails on it, and its work rolls back. */
export function insertEntriesSql(pid: number, entries: LedgerEntry[]): string {
  const rows = entries.map(({ change, version, path, checksum, sheet, release, taskRun, appliedBy }) => {
    const values = [version, path, checksum, sheet, release, taskRun, appliedBy].map(quoteLiteral);
    return `(${keyInSession(pid, change)}, ${values.join(", ")})`;
  });
  return `INSERT INTO railyard.ledger (change, version, path, checksum, sheet, release, task_run, applied_by) VALUES ${rows.join(", ")}`;
}

const amongChanges = (changes: string[]): string => `change IN (${changes.map(quoteLiteral).join(", ")})`;

export const deleteEntriesSql = (changes: string[]): string =>
  `DELETE FROM railyard.ledger WHERE ${amongChanges(changes)}`;

export const deleteProgressSql = (changes: string[]): string =>
  `DELETE FROM railyard.progress WHERE ${amongChanges(changes)}`;

export function insertProgressSql(
  pid: number,
  { change, first, next, digest, state, evidence, taskRun }: ProgressEntry,
): string {
  const values = [digest, state, JSON.stringify(evidence ?? null), taskRun].map(quoteLiteral).join(", ");
  return `INSERT INTO railyard.progress (change, first_statement, next_statement, digest, state, evidence, task_run) VALUES (${keyInSession(pid, change)}, ${first}, ${next}, ${values})`;
}

/** Gives a started step its outcome. With no `state`, the step is as if it had never been tried. */
export function settleProgressSql(
  { change, first }: Pick<ProgressEntry, "change" | "first">,
  state?: ProgressEntry["state"],
): string {
  const where = `WHERE ${amongChanges([change])} AND first_statement = ${first}`;
  return state ? `UPDATE railyard.progress SET state = '${state}' ${where}` : `DELETE FROM railyard.progress ${where}`;
}
