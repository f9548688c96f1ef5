import { invalid, notReady } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import { type Connection, isServerError } from "../../postgres/connection.ts";
import { canonicalVersion, compareVersions, isVersion } from "../layouts/version.ts";

export const HISTORY_TOOLS = ["FLYWAY", "GOLANG_MIGRATE", "DBMATE", "GOOSE"] as const;
export type HistoryTool = (typeof HISTORY_TOOLS)[number];

/** What another tool says it has applied: these versions, and every version up to `upTo`. */
export interface ToolHistory {
  versions: Set<string>;
  upTo?: string;
  /** The part of a file's version that the tool looks at. */
  keyOf(version: string): string;
}

interface HistoryRow {
  version: string | null;
  action: "apply" | "undo" | "through" | "failed" | "other";
}

interface HistoryReader {
  table: string;
  /** Selects HistoryRows, oldest first. */
  query(table: string): string;
  keyOf(version: string): string;
}

// These tools read 0001_2024_backfill.sql as version 1.
const firstGroup = (version: string): string => canonicalVersion(version).replace(/\..*/, "");

const READERS: Record<HistoryTool, HistoryReader> = {
  FLYWAY: {
    table: "flyway_schema_history",
    query: (table) => `
      SELECT version, CASE WHEN NOT success THEN 'failed' WHEN type LIKE '%BASELINE' THEN 'through'
        WHEN type LIKE 'UNDO%' THEN 'undo' WHEN type IN ('SCHEMA', 'DELETE') THEN 'other' ELSE 'apply' END AS action
      FROM ${table} ORDER BY installed_rank`,
    // To Flyway, 1 and 1.0 are one version.
    keyOf: (version) => canonicalVersion(version).replace(/(\.0)+$/, ""),
  },
  GOLANG_MIGRATE: {
    table: "schema_migrations",
    query: (table) => `SELECT version::text, CASE WHEN dirty THEN 'failed' ELSE 'through' END AS action FROM ${table}`,
    keyOf: firstGroup,
  },
  DBMATE: {
    table: "schema_migrations",
    // golang-migrate's table has the same name, and holds only the last version.
    query: (table) => `
      SELECT version::text, CASE WHEN to_jsonb(h) ? 'dirty' THEN 'other' ELSE 'apply' END AS action FROM ${table} h`,
    keyOf: firstGroup,
  },
  GOOSE: {
    table: "goose_db_version",
    query: (table) => `
      SELECT version_id::text AS version, CASE WHEN is_applied THEN 'apply' ELSE 'undo' END AS action
      FROM ${table} WHERE version_id <> 0 ORDER BY id`,
    keyOf: firstGroup,
  },
};

export async function readToolHistory(
  connection: Connection,
  tool: HistoryTool,
  tableName: string,
): Promise<ToolHistory> {
  const { table: defaultTable, query, keyOf } = READERS[tool];
  const name = tableName || defaultTable;
  const history: ToolHistory = { versions: new Set(), keyOf };
  for (const { version, action } of await readRows(connection, name, query)) {
    if (action === "failed") {
      throw notReady(
        `${quoted(name)} marks its last migration as failed. Repair that with the tool that ran it, then try again.`,
      );
    }
    if (version === null || !isVersion(version)) continue;
    if (action === "apply") history.versions.add(keyOf(version));
    else if (action === "undo") history.versions.delete(keyOf(version));
    else if (action === "through") history.upTo = keyOf(version);
  }
  if (history.versions.size === 0 && history.upTo === undefined) {
    throw notReady(`${quoted(name)} lists no applied version for this tool. Check the tool and the table.`);
  }
  return history;
}

async function readRows(connection: Connection, name: string, query: HistoryReader["query"]): Promise<HistoryRow[]> {
  try {
    // PostgreSQL parses the name and prints it back quoted, so it never enters the query as the caller wrote it.
    const [row] = await connection.query<{ table: string | null }>("SELECT to_regclass($1)::text AS table", [name]);
    const table = row?.table;
    if (!table) throw notReady(`There is no table ${quoted(name)}. Name the history table, with its schema.`);
    return await connection.query<HistoryRow>(query(table));
  } catch (error) {
    if (!isServerError(error)) throw error;
    const why = error.code.startsWith("22") ? "a value has the wrong type" : error.message;
    throw invalid(`${quoted(name)} cannot be read as this tool's history: ${why}. Check the tool and the table.`);
  }
}

export function wasApplied({ versions, upTo, keyOf }: ToolHistory, version: string): boolean {
  return versions.has(keyOf(version)) || (upTo !== undefined && compareVersions(keyOf(version), upTo) <= 0);
}
