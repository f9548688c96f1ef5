import { drizzle, type NodePgClient } from "drizzle-orm/node-postgres";
import { migrate } from "drizzle-orm/node-postgres/migrator";
import { notReady } from "../lib/errors.ts";
import type { Connection } from "../postgres/connection.ts";

/** Brings the metadata database up to date. It needs a direct connection, as its lock outlasts a transaction. */
export async function migrateStore(connection: Connection, migrationsFolder: string): Promise<void> {
  const [server] = await connection.query<{ encoding: string }>(
    "SELECT current_setting('server_encoding') AS encoding, pg_advisory_lock(hashtextextended('railyard migrate', 0))",
  );
  if (server?.encoding !== "UTF8") {
    throw notReady(`The metadata database has the encoding ${server?.encoding}. Create it with ENCODING 'UTF8'.`);
  }
  await migrate(drizzle({ client: { query: connection.driverQuery } as unknown as NodePgClient }), {
    migrationsFolder,
  });
  await connection.query("SELECT pg_advisory_unlock_all()");
}
