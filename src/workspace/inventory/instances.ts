import type { Context, Platform } from "../../context.ts";
import { present } from "../../lib/collections.ts";
import { created, found, notReady, RailyardError } from "../../lib/errors.ts";
import { listed } from "../../lib/words.ts";
import { DEFAULT_PROJECT, instanceName } from "../../names.ts";
import { directHost } from "../../postgres/drivers.ts";
import { liveDatabases, recordDatabases } from "../../store/databases.ts";
import {
  findInstance,
  type Instance,
  type InstanceUpdate,
  insertInstance,
  lockInstance,
  updateInstance,
} from "../../store/instances.ts";
import { hasActiveRuns } from "../../store/runs.ts";
import type { DataSource } from "../../store/schema/inventory.ts";
import type { Store } from "../../store/store.ts";
import { adminSource, checkDataSources, endpointOf, withEndpoint } from "./data-sources.ts";

const OLDEST_VERSION = 14;

/** The databases and roles in which migrations are proven. */
export const SCRATCH_PREFIX = "railyard_scratch_";

export const getInstance = async (store: Store, id: string): Promise<Instance> =>
  found(await findInstance(store, id), instanceName(id));

/** A server that cannot be reached does not fail the call: `syncError` says why. */
export async function createInstance(context: Context, instance: Instance): Promise<Instance> {
  created(await insertInstance(context.store, instance), instanceName(instance.id));
  await syncInstance(context, instance).catch((error: unknown) => {
    if (!(error instanceof RailyardError)) throw error;
  });
  return getInstance(context.store, instance.id);
}

export async function testConnections(platform: Platform, instance: Instance): Promise<void> {
  for (const source of instance.dataSources) await inspectServer(platform, instance.id, source);
}

/** Finds the databases that an instance has now, and returns their names. */
export async function syncInstance({ store, platform }: Context, instance: Instance): Promise<string[]> {
  if (instance.deleted) throw notReady(`${instanceName(instance.id)} is deleted. Restore it with UndeleteInstance.`);
  try {
    const { version, databases } = await inspectServer(platform, instance.id, adminSource(instance));
    const wanted = databases.filter(
      (name) => instance.syncDatabases.length === 0 || instance.syncDatabases.includes(name),
    );
    await store.transaction(async (transaction) => {
      await updateInstance(transaction, instance.id, { engineVersion: version, syncedAt: new Date(), syncError: "" });
      await recordDatabases(transaction, instance.id, wanted);
    });
    return wanted;
  } catch (error) {
    if (error instanceof RailyardError) await updateInstance(store, instance.id, { syncError: error.message });
    throw error;
  }
}

async function inspectServer(
  platform: Platform,
  instanceId: string,
  source: DataSource,
): Promise<{ version: string; databases: string[] }> {
  const endpoint = await endpointOf(platform, instanceId, source);
  const [server] = await withEndpoint(platform, endpoint, (connection) =>
    connection.query<{ version: string; databases: string[] }>(`
      SELECT split_part(current_setting('server_version'), ' ', 1) AS version,
        ARRAY(SELECT datname::text FROM pg_catalog.pg_database
              WHERE datallowconn AND NOT datistemplate AND NOT starts_with(datname, '${SCRATCH_PREFIX}')
                AND has_database_privilege(oid, 'CONNECT')
              ORDER BY datname) AS databases`),
  );
  const { version, databases } = present(server);
  if (Number.parseInt(version, 10) < OLDEST_VERSION) {
    throw notReady(`The server runs PostgreSQL ${version}. Railyard needs ${OLDEST_VERSION} or later.`);
  }
  const { metadata } = platform;
  const holdsMetadata = directOrigin(metadata) === directOrigin(endpoint);
  return { version, databases: databases.filter((name) => !(holdsMetadata && name === metadata.database)) };
}

const directOrigin = ({ host, port }: { host: string; port: number }): string => `${directHost(host)}:${port}`;

/** Changes an instance under its row lock. With `validateOnly`, tests the result's connections and stores nothing. */
export async function editInstance(
  { store, platform }: Context,
  id: string,
  edit: (instance: Instance) => Promise<InstanceUpdate>,
  { validateOnly = false } = {},
): Promise<Instance> {
  const edited = await store.transaction(async (transaction) => {
    const instance = found(await lockInstance(transaction, id), instanceName(id));
    const update = await edit(instance);
    if (update.dataSources) checkDataSources(update.dataSources);
    return validateOnly ? { ...instance, ...update } : present(await updateInstance(transaction, id, update));
  });
  if (validateOnly) await testConnections(platform, edited);
  return edited;
}

export async function deleteInstance(store: Store, id: string, { force }: { force: boolean }): Promise<void> {
  if (await hasActiveRuns(store, { instanceId: id })) {
    throw notReady(`Tasks are running on ${instanceName(id)}. Wait for them, or cancel them.`);
  }
  const databases = await liveDatabases(store, { instanceId: id });
  const assigned = databases.filter(({ projectId }) => projectId !== DEFAULT_PROJECT);
  if (assigned.length > 0 && !force) {
    throw notReady(`Projects still use ${listed(assigned.map(({ name }) => name))}. Move them out, or pass force.`);
  }
  found(await updateInstance(store, id, { deleted: true }), instanceName(id));
}
