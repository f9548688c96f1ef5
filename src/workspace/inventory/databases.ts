import { found, notReady } from "../../lib/errors.ts";
import { databaseName, names, projectName } from "../../names.ts";
import {
  type Database,
  type DatabaseKey,
  findDatabase,
  type HostedDatabase,
  updateDatabase,
} from "../../store/databases.ts";
import { hasActiveRuns } from "../../store/runs.ts";
import type { Store } from "../../store/store.ts";
import { withTaskTransaction } from "../../store/tasks.ts";
import { type Caller, requirePermission } from "../access/caller.ts";
import { scopeOfDatabase } from "../access/scope.ts";
import { resolveEnvironment } from "./environments.ts";
import { getActiveProject } from "./projects.ts";

const keyOf = (name: string): DatabaseKey => names.database.within(name) ?? names.database.parse(name);

export const foundDatabase = (database: HostedDatabase | undefined, name: string): HostedDatabase =>
  found(database, names.database.format(keyOf(name)));

/** The database that `name` is, or lies under. */
export const getDatabase = async (store: Store, name: string): Promise<HostedDatabase> =>
  foundDatabase(await findDatabase(store, keyOf(name)), name);

export function requireLive<T extends Database>(database: T): T {
  if (!database.deleted) return database;
  throw notReady(
    `${databaseName(database)} is gone from its server, or its instance is deleted. If it is back, run InstanceService/SyncInstance.`,
  );
}

export const getLiveDatabase = async (store: Store, name: string): Promise<HostedDatabase> =>
  requireLive(await getDatabase(store, name));

export interface DatabaseEdit {
  project?: string;
  environment?: string;
  labels?: Record<string, string>;
}

/**
 * Moving a database takes the right to update it where it is and where it will be. `requireMayLeave` is called before
 * it leaves its project or environment, and throws to keep it there.
 */
export async function editDatabase(
  store: Store,
  caller: Caller,
  database: HostedDatabase,
  edit: DatabaseEdit,
  requireMayLeave: () => Promise<void>,
): Promise<void> {
  const name = databaseName(database);
  const projectId = edit.project === undefined ? database.projectId : names.project.parse(edit.project).project;
  const environmentId =
    edit.environment === undefined ? database.environmentId : await resolveEnvironment(store, edit.environment);
  const effectiveEnvironmentId = environmentId ?? database.instance.environmentId;
  const moved = { ...database, projectId, effectiveEnvironmentId };
  requirePermission(caller, "bb.databases.update", scopeOfDatabase(moved), projectName(projectId));
  await getActiveProject(store, projectId);
  const isMoving = projectId !== database.projectId || effectiveEnvironmentId !== database.effectiveEnvironmentId;
  if (isMoving) await requireMayLeave();

  await withTaskTransaction(store, database.projectId, async (transaction) => {
    if (isMoving && (await hasActiveRuns(transaction.store, { databaseId: database.id }))) {
      throw notReady(`A task is running on ${name}. Wait for it, or cancel it, before the database moves.`);
    }
    await updateDatabase(transaction.store, database.id, {
      ...(edit.project !== undefined && { projectId }),
      ...(edit.environment !== undefined && { environmentId }),
      labels: edit.labels,
    });
  });
}
