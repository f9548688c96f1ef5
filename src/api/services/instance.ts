import { z } from "zod";
import { found } from "../../lib/errors.ts";
import { quoted } from "../../lib/words.ts";
import { instanceName, names, WORKSPACE } from "../../names.ts";
import { listInstances, type Instance as StoredInstance, updateInstance } from "../../store/instances.ts";
import type { DataSource as StoredDataSource } from "../../store/schema/inventory.ts";
import { checkDataSources, toDataSource } from "../../workspace/inventory/data-sources.ts";
import { resolveEnvironment } from "../../workspace/inventory/environments.ts";
import {
  createInstance,
  deleteInstance,
  editInstance,
  getInstance,
  syncInstance,
  testConnections,
} from "../../workspace/inventory/instances.ts";
import { DataSourceInput, Engine, Instance, toInstance } from "../messages/instance.ts";
import {
  chosenId,
  Empty,
  flag,
  labels,
  nameInput,
  nameOf,
  paging,
  pickByMask,
  text,
  updateMask,
} from "../protocol/fields.ts";
import { byName, operation } from "../protocol/operation.ts";

const settings = {
  title: text(),
  environment: text(),
  labels: labels(),
  syncDatabases: z
    .array(z.string().max(63))
    .max(5000)
    .default([])
    .describe("If given, only these databases are looked for."),
};

const idOf = (name: string): string => names.instance.parse(name).instance;

const findDataSource = ({ dataSources }: StoredInstance, id: string): StoredDataSource =>
  found(
    dataSources.find((source) => source.id === id),
    `The data source ${quoted(id)}`,
  );

const updating = { output: Instance, permission: "bb.instances.update", writes: true, closedToAgents: true } as const;

export const InstanceService = {
  CreateInstance: operation({
    summary: "Registers a PostgreSQL server and finds its databases. With validateOnly, only tests the connections.",
    input: z.object({
      instanceId: chosenId(),
      instance: z.object({
        ...settings,
        engine: Engine.default("POSTGRES"),
        dataSources: z.array(DataSourceInput).min(1).max(20),
      }),
      validateOnly: flag(),
    }),
    ...updating,
    resource: ({ instanceId }) => instanceName(instanceId),
    async handler({ instanceId: id, instance: input, validateOnly }, call) {
      const dataSources = await Promise.all(input.dataSources.map((source) => toDataSource(call.platform, id, source)));
      checkDataSources(dataSources);
      const instance = {
        id,
        title: input.title || id,
        labels: input.labels,
        syncDatabases: input.syncDatabases,
        dataSources,
        engineVersion: "",
        syncedAt: null,
        syncError: "",
        deleted: false,
        createdAt: new Date(),
        environmentId: await resolveEnvironment(call.store, input.environment),
      };
      if (!validateOnly) return toInstance(await createInstance(call, instance));
      await testConnections(call.platform, instance);
      return toInstance(instance);
    },
  }),

  GetInstance: operation({
    summary: "One instance.",
    input: nameInput(names.instance),
    output: Instance,
    permission: "bb.instances.get",
    writes: false,
    resource: byName,
    handler: async ({ name }, { store }) => toInstance(await getInstance(store, idOf(name))),
  }),

  ListInstances: operation({
    summary: "Every instance. Filter on name, resource_id, environment and labels.",
    input: z.object({ ...paging(), showDeleted: flag() }),
    output: z.object({ instances: z.array(Instance), nextPageToken: z.string() }),
    permission: "bb.instances.get",
    writes: false,
    resource: () => WORKSPACE,
    async handler(request, { store }) {
      const { rows, nextPageToken } = await listInstances(store, request);
      return { instances: rows.map(toInstance), nextPageToken };
    },
  }),

  UpdateInstance: operation({
    summary: "Changes an instance's settings.",
    input: z.object({
      instance: z.object({ name: nameOf(names.instance), ...settings }),
      updateMask: updateMask("title", "environment", "labels", "syncDatabases"),
    }),
    ...updating,
    resource: ({ instance }) => instance.name,
    async handler({ instance, updateMask }, call) {
      const { environment, ...changes } = pickByMask(instance, updateMask);
      const environmentId = environment === undefined ? undefined : await resolveEnvironment(call.store, environment);
      return toInstance(await editInstance(call, idOf(instance.name), async () => ({ ...changes, environmentId })));
    },
  }),

  DeleteInstance: operation({
    summary: "Archives an instance. Nothing changes on its server.",
    input: z.object({ name: nameOf(names.instance), force: flag() }),
    ...updating,
    output: Empty,
    resource: byName,
    async handler({ name, force }, { store }) {
      await deleteInstance(store, idOf(name), { force });
      return {};
    },
  }),

  UndeleteInstance: operation({
    summary: "Restores an archived instance.",
    input: nameInput(names.instance),
    ...updating,
    resource: byName,
    handler: async ({ name }, { store }) =>
      toInstance(found(await updateInstance(store, idOf(name), { deleted: false }), name)),
  }),

  SyncInstance: operation({
    summary: "Finds the databases that the server has now. New ones land in the default project.",
    input: nameInput(names.instance),
    output: z.object({ databases: z.array(z.string()) }),
    permission: "bb.instances.sync",
    writes: true,
    resource: byName,
    handler: async ({ name }, call) => ({
      databases: await syncInstance(call, await getInstance(call.store, idOf(name))),
    }),
  }),

  AddDataSource: operation({
    summary: "Adds a READ_ONLY data source.",
    input: z.object({ name: nameOf(names.instance), dataSource: DataSourceInput, validateOnly: flag() }),
    ...updating,
    resource: byName,
    async handler({ name, dataSource, validateOnly }, call) {
      const added = await toDataSource(call.platform, idOf(name), { type: "READ_ONLY", ...dataSource });
      const edit = async ({ dataSources }: StoredInstance) => ({ dataSources: [...dataSources, added] });
      return toInstance(await editInstance(call, idOf(name), edit, { validateOnly }));
    },
  }),

  UpdateDataSource: operation({
    summary: "Changes a data source. A new host or port needs the password again.",
    input: z.object({
      name: nameOf(names.instance),
      dataSource: DataSourceInput,
      updateMask: updateMask(
        "connectionUrl",
        "host",
        "port",
        "username",
        "password",
        "database",
        "useSsl",
        "sslCa",
        "extraConnectionParameters",
      ),
      validateOnly: flag(),
    }),
    ...updating,
    resource: byName,
    async handler({ name, dataSource, updateMask, validateOnly }, call) {
      // A field that the mask names and the request leaves out is cleared.
      const cleared = { password: "", database: "", useSsl: false, sslCa: "", extraConnectionParameters: {} };
      const input = { id: dataSource.id, ...pickByMask({ ...cleared, ...dataSource }, updateMask) };
      const edit = async (instance: StoredInstance) => {
        const before = findDataSource(instance, input.id);
        const after = await toDataSource(call.platform, instance.id, input, before);
        return { dataSources: instance.dataSources.map((source) => (source === before ? after : source)) };
      };
      return toInstance(await editInstance(call, idOf(name), edit, { validateOnly }));
    },
  }),

  RemoveDataSource: operation({
    summary: "Removes a READ_ONLY data source.",
    input: z.object({ name: nameOf(names.instance), dataSource: z.object({ id: z.string().max(63) }) }),
    ...updating,
    resource: byName,
    async handler({ name, dataSource }, call) {
      const edit = async (instance: StoredInstance) => {
        const removed = findDataSource(instance, dataSource.id);
        return { dataSources: instance.dataSources.filter((source) => source !== removed) };
      };
      return toInstance(await editInstance(call, idOf(name), edit));
    },
  }),
};
