import { ANY, databaseName, names } from "../../names.ts";
import { findAccount } from "../../store/accounts.ts";
import {
  type Database,
  findDatabase,
  type HostedDatabase,
  liveDatabases,
  type VisibleDatabases,
} from "../../store/databases.ts";
import type { Store } from "../../store/store.ts";
import { type Caller, grantsWith, hasPermission, type ResourceScope } from "./caller.ts";
import type { Permission } from "./roles.ts";

export function scopeOfDatabase(database: Database): ResourceScope {
  const environment = database.effectiveEnvironmentId;
  return {
    project: database.projectId,
    resource: { database: databaseName(database), ...(environment !== null && { environment_id: environment }) },
  };
}

export function scopeOfTable(database: Database, schema_name: string, table_name: string): ResourceScope {
  const { project, resource } = scopeOfDatabase(database);
  return { project, resource: { ...resource, schema_name, table_name } };
}

/** Finds the project that a resource belongs to. What belongs to none, or does not exist, is the workspace's. */
export async function scopeOf(store: Store, name: string): Promise<ResourceScope & { database?: HostedDatabase }> {
  const stage = names.stage.within(name);
  if (stage && stage.stage !== ANY) return { project: stage.project, resource: { environment_id: stage.stage } };

  const project = names.project.within(name);
  if (project) return project;

  const key = names.database.within(name);
  const database = key && (await findDatabase(store, key));
  if (database) return { ...scopeOfDatabase(database), database };

  const email = names.serviceAccount.within(name)?.email;
  const account = email === undefined ? undefined : await findAccount(store, email);
  return account?.projectId ? { project: account.projectId } : {};
}

// No project has this ID, so only a binding on the workspace matches it.
const EVERY_PROJECT = { project: ANY };

/** The projects in which the caller holds a permission. Undefined means all of them. */
export function projectsWith(caller: Caller, permission: Permission): string[] | undefined {
  if (hasPermission(caller, permission, EVERY_PROJECT)) return undefined;
  const named = new Set(caller.grants.map((grant) => grant.project).filter((project) => project !== undefined));
  return [...named].filter((project) => hasPermission(caller, permission, { project }));
}

/** The whole projects, and the single databases granted by a condition, that a caller can list. Undefined means all. */
export async function visibleDatabases(store: Store, caller: Caller): Promise<VisibleDatabases | undefined> {
  const permission = "bb.databases.list";
  const projectIds = projectsWith(caller, permission);
  if (!projectIds) return undefined;
  const grantedProjectIds = new Set(grantsWith(caller, permission).map((grant) => grant.project));
  const databases: Database[] = [];
  for (const projectId of grantedProjectIds) {
    if (projectId !== undefined && projectIds.includes(projectId)) continue;
    for (const database of await liveDatabases(store, { projectId })) {
      if (hasPermission(caller, permission, { ...scopeOfDatabase(database), anyTable: true })) databases.push(database);
    }
  }
  return { projectIds, databases };
}
