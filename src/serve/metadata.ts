import { join } from "node:path";
import { createFirstAdmin } from "../../src/access/accounts.ts";
import { readSettings, type Variables } from "../../src/platform/settings.ts";
import { withConnection } from "../../src/postgres/connection.ts";
import { directHost } from "../../src/postgres/drivers.ts";
import { migrateStore } from "../../src/store/migrate.ts";
import { openStore } from "../../src/store/store.ts";
import { ROOT } from "../build.ts";

export interface Admin {
  email: string;
  password: string;
}

/** Migrates the metadata database, and gives it its first admin if it has nobody. Says whether it did the latter. */
export function prepareMetadata(variables: Variables, admin: Admin): Promise<boolean> {
  const { metadata, connect } = readSettings(variables);
  return withConnection(connect({ ...metadata, host: directHost(metadata.host) }), async (connection) => {
    await migrateStore(connection, join(ROOT, "migrations"));
    return createFirstAdmin(openStore(async () => connection).store, admin);
  });
}
