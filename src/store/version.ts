import journal from "../../migrations/meta/_journal.json" with { type: "json" };
import { RailyardError } from "../lib/errors.ts";
import { count } from "../lib/words.ts";
import type { SharedConnection } from "../postgres/connection.ts";

/** The time of the last migration that was applied, as the journal gives it, or 0. */
async function lastMigrationTime(connection: SharedConnection): Promise<number> {
  const [table] = await connection.query("SELECT WHERE to_regclass('drizzle.__drizzle_migrations') IS NOT NULL");
  if (!table) return 0;
  const [last] = await connection.query<{ at: string | null }>(
    "SELECT max(created_at) AS at FROM drizzle.__drizzle_migrations",
  );
  return Number(last?.at ?? 0);
}

/** A database that is ahead of the code has none pending. It is migrated before a deploy, so the old code must still run. */
export async function pendingMigrations(connection: SharedConnection): Promise<string[]> {
  const appliedUpTo = await lastMigrationTime(connection);
  return journal.entries.filter(({ when }) => when > appliedUpTo).map(({ tag }) => tag);
}

export async function requireMigrated(connection: SharedConnection): Promise<void> {
  const { length } = await pendingMigrations(connection);
  if (length > 0)
    throw new RailyardError(
      "unavailable",
      `The metadata database is not migrated: it lacks ${count(length, "migration")}. Run npm run deploy, or restart railyard serve.`,
    );
}
