import { z } from "zod";
import { requireMayLeaveGate } from "../../changes/approval/leaving-gates.ts";
import { mirrorIfIdle } from "../../changes/revisions/amend.ts";
import { present } from "../../lib/collections.ts";
import { databaseName, environmentName, names, projectName, WORKSPACE } from "../../names.ts";
import { syncDatabase } from "../../reads/sync/database.ts";
import { type HostedDatabase, listDatabases } from "../../store/databases.ts";
import { requirePermission } from "../../workspace/access/caller.ts";
import { visibleDatabases } from "../../workspace/access/scope.ts";
import { editDatabase, getDatabase } from "../../workspace/inventory/databases.ts";
import { getInstance } from "../../workspace/inventory/instances.ts";
import { getProject } from "../../workspace/inventory/projects.ts";
import { Instance, toInstance } from "../messages/instance.ts";
import {
  Empty,
  flag,
  Labels,
  labels,
  nameInput,
  nameOf,
  paging,
  pickByMask,
  State,
  Timestamp,
  text,
  toState,
  updateMask,
} from "../protocol/fields.ts";
import { byName, byParent, type Call, operation } from "../protocol/operation.ts";
import { changelogOperations } from "./changelog.ts";
import { schemaOperations } from "./database-schema.ts";

const Database = z
  .object({
    name: z.string(),
    state: State,
    project: z.string(),
    environment: z.string().describe("Overrides the instance's."),
    effectiveEnvironment: z.string(),
    labels: Labels,
    release: z.string().describe("The release that brought it to its highest version."),
    successfulSyncTime: Timestamp.optional(),
    syncStatus: z.enum(["OK", "FAILED"]),
    syncError: z.string(),
    instanceResource: Instance.pick({
      name: true,
      title: true,
      engine: true,
      engineVersion: true,
      environment: true,
      dataSources: true,
    }),
  })
  .meta({ id: "Database" });

const toDatabase = (database: HostedDatabase): z.infer<typeof Database> => ({
  name: databaseName(database),
  state: toState(database.deleted),
  project: projectName(database.projectId),
  environment: database.environmentId ? environmentName(database.environmentId) : "",
  effectiveEnvironment: database.effectiveEnvironmentId ? environmentName(database.effectiveEnvironmentId) : "",
  labels: database.labels,
  release: database.release,
  successfulSyncTime: database.syncedAt?.toISOString(),
  syncStatus: database.syncError ? "FAILED" : "OK",
  syncError: database.syncError,
  instanceResource: toInstance(database.instance),
});

const UpdateInput = z.object({
  database: z.object({ name: nameOf(names.database), project: text(), environment: text(), labels: labels() }),
  updateMask: updateMask("project", "environment", "labels"),
});

/** All are changed, or none. */
function updateDatabases(
  updates: z.output<typeof UpdateInput>[],
  { store, caller }: Call,
): Promise<z.infer<typeof Database>[]> {
  return store.transaction(async (transaction) => {
    const updated: z.infer<typeof Database>[] = [];
    for (const { database, updateMask } of updates) {
      const current = await getDatabase(transaction, database.name);
      await editDatabase(transaction, caller, current, pickByMask(database, updateMask), () =>
        requireMayLeaveGate(transaction, caller, current),
      );
      updated.push(toDatabase(await getDatabase(transaction, database.name)));
    }
    return updated;
  });
}

export const DatabaseService = {
  GetDatabase: operation({
    summary: "One database.",
    input: nameInput(names.database),
    output: Database,
    permission: "bb.databases.get",
    checksEachTable: true,
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => toDatabase(await getDatabase(store, name)),
  }),

  ListDatabases: operation({
    summary: "The databases that the caller can see. Filter on name, project, instance, environment and labels.",
    input: z.object({
      parent: nameOf(names.project, names.instance, names.workspace).default(WORKSPACE),
      ...paging(),
      showDeleted: flag(),
    }),
    output: z.object({ databases: z.array(Database), nextPageToken: z.string() }),
    permission: "signed-in",
    writes: false,
    resource: byParent,
    async handler(request, { store, caller }) {
      const { parent } = request;
      const projectId = names.project.within(parent)?.project;
      const instanceId = names.instance.within(parent)?.instance;
      const visible = await visibleDatabases(store, caller);
      if (projectId) {
        const seesSome = visible?.databases.some((database) => database.projectId === projectId);
        if (!seesSome) requirePermission(caller, "bb.databases.list", { project: projectId }, parent);
        await getProject(store, projectId);
      } else if (instanceId) {
        requirePermission(caller, "bb.instances.get", {}, parent);
        await getInstance(store, instanceId);
      }
      const { rows, nextPageToken } = await listDatabases(store, { projectId, instanceId, visible }, request);
      return { databases: rows.map(toDatabase), nextPageToken };
    },
  }),

  UpdateDatabase: operation({
    summary: "Moves a database to a project or an environment, or sets its labels.",
    input: UpdateInput,
    output: Database,
    permission: "bb.databases.update",
    writes: true,
    closedToAgents: true,
    resource: ({ database }) => database.name,
    handler: async (update, call) => present((await updateDatabases([update], call))[0]),
  }),

  BatchUpdateDatabases: operation({
    summary: "UpdateDatabase for many. All are changed, or none.",
    input: z.object({ requests: z.array(UpdateInput).min(1).max(1000) }),
    output: z.object({ databases: z.array(Database) }),
    permission: "bb.databases.update",
    writes: true,
    closedToAgents: true,
    resource: ({ requests }) => requests.map(({ database }) => database.name),
    handler: async ({ requests }, call) => ({ databases: await updateDatabases(requests, call) }),
  }),

  ...schemaOperations,
  ...changelogOperations,

  SyncDatabase: operation({
    summary: "Reads the database again, and returns when that is done.",
    input: nameInput(names.database),
    output: Empty,
    permission: "bb.databases.sync",
    writes: true,
    resource: byName,
    async handler({ name }, call) {
      const database = call.liveDatabase(name);
      await syncDatabase(call, database, (connection) =>
        mirrorIfIdle(call.store, database, connection, call.caller.name),
      );
      return {};
    },
  }),
};
