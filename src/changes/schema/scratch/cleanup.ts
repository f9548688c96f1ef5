import type { Context } from "../../../context.ts";
import { type Connection, withConnection } from "../../../postgres/connection.ts";
import { quoteIdentifier } from "../../../sql/quote.ts";
import { deleteLease, type Lease, leasesOf } from "../../../store/scratch.ts";
import { adminSource, endpointOf } from "../../../workspace/inventory/data-sources.ts";
import { getInstance } from "../../../workspace/inventory/instances.ts";

/** Drops the databases and roles of one sandbox. They all have names that start with its own. */
export async function removeSandbox(admin: Connection, name: string): Promise<void> {
  const databases = await admin.query<{ name: string; template: boolean }>(
    "SELECT datname AS name, datistemplate AS template FROM pg_catalog.pg_database WHERE starts_with(datname, $1) ORDER BY 1 DESC",
    [name],
  );
  for (const database of databases) {
    // Its owner ran other people's SQL, which could have made it a template to keep it from being dropped.
    if (database.template) await admin.query(`ALTER DATABASE ${quoteIdentifier(database.name)} IS_TEMPLATE false`);
    await admin.query(`DROP DATABASE IF EXISTS ${quoteIdentifier(database.name)} WITH (FORCE)`);
  }
  const roles = await admin.query<{ name: string }>(
    "SELECT rolname AS name FROM pg_catalog.pg_roles WHERE starts_with(rolname, $1) ORDER BY 1 DESC",
    [name],
  );
  if (roles.length > 0)
    await admin.query(`DROP ROLE IF EXISTS ${roles.map((role) => quoteIdentifier(role.name)).join(", ")}`);
}

/** A lease this old is given up when its server cannot be reached, so that nothing tries for ever. */
const GIVE_UP_MS = 7 * 24 * 3_600_000;

/**
 * Removes the sandboxes that were opened for a database by a process that has died. A live one has a session that
 * bears its name. Says whether any is left to look at again.
 */
export async function sweepSandboxes(context: Context, databaseId: number): Promise<boolean> {
  let isAnyLeft = false;
  for (const lease of await leasesOf(context.store, databaseId)) {
    const isSettled = await removeIfAbandoned(context, lease).catch(
      () => Date.now() - lease.createdAt.getTime() > GIVE_UP_MS,
    );
    if (isSettled) await deleteLease(context.store, lease.name);
    else isAnyLeft = true;
  }
  return isAnyLeft;
}

async function removeIfAbandoned({ store, platform }: Context, { name, instanceId }: Lease): Promise<boolean> {
  const endpoint = await endpointOf(platform, instanceId, adminSource(await getInstance(store, instanceId)));
  return withConnection(platform.connect(endpoint), async (admin) => {
    const sessions = await admin.query(
      "SELECT FROM pg_catalog.pg_stat_activity WHERE application_name = $1 AND usename = session_user",
      [name],
    );
    if (sessions.length > 0) return false;
    await removeSandbox(admin, name);
    return true;
  });
}
