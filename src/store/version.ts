import journal from "../../migrations/meta/_journal.json" with { type: "json" };
import { RailyardError } from "../lib/errors.ts";
import { count } from "../lib/words.ts";
import type { SharedConnection } from "../postgres/connection.ts";

/** A database that is ahead lacks none: it is migrated before the code is replaced, so a migration must suit the old code. */
export async function pendingMigrations(connection: SharedConnection): Promise<string[]> {
  const [table] = await connection.query("SELECT WHERE to_regclass('drizzle.__drizzle_migrations') IS NOT NULL");
  const [last] = table
    ? await connection.query<{ at: string | null }>("SELECT max(created_at) AS at FROM drizzle.__drizzle_migrations")
    : [];
  return journal.entries.flatMap(({ when, tag }) => (when > Number(last?.at ?? 0) ? tag : []));
}

export async function requireMigrated(connection: SharedConnection): Promise<void> {
  const { length } = await pendingMigrations(connection);
  if (length > 0)
    throw new RailyardError(
      "unavailable",
      `The metadata database is not migrated: it lacks ${count(length, "migration")}. Run npm run deploy, or restart railyard serve.`,
    );
}
