import { expect } from "vitest";
import { createClient } from "../../src/api/client.ts";
import { versionOfPath } from "../../src/changes/layouts/version.ts";
import { nodeTransport } from "../../src/cli/connection/transport.ts";
import { createDatabase, uniqueId, world } from "./postgres.ts";
import { POSTGRES_PASSWORD } from "./server.ts";

export const base64 = (content) => Buffer.from(content).toString("base64");

export const releaseFiles = (files) =>
  Object.entries(files).map(([path, content]) => ({ path, version: versionOfPath(path), statement: base64(content) }));

export const tasksOf = (rollout) => rollout.stages.flatMap((stage) => stage.tasks);

/** The CLI's transport takes half the time of fetch. */
const clientOf = ({ url, token }) => createClient({ url, token, transport: nodeTransport });

export const admin = clientOf(world);

/** One call as any HTTP client makes it. A string body is sent as it is. */
export async function post(id, body, { token = world.token, url = world.url, headers = {} } = {}) {
  const response = await fetch(`${url}/bytebase.v1.${id}`, {
    method: "POST",
    headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }), ...headers },
    body: typeof body === "string" ? body : JSON.stringify(body),
  });
  return { status: response.status, body: await response.json() };
}

export const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

/** A project with an instance of its own, and the steps of a rollout as short calls. */
export async function createProject({ server = world, port = world.ports.newest, source = {}, settings = {} } = {}) {
  const call = clientOf(server);
  const id = uniqueId("p");
  const name = `projects/${id}`;
  const instance = `instances/${id}`;
  await call("ProjectService/CreateProject", { projectId: id, project: settings });
  const dataSources = [
    {
      id: "admin",
      host: "127.0.0.1",
      port: String(port),
      username: "postgres",
      password: POSTGRES_PASSWORD,
      ...source,
    },
  ];
  const syncDatabases = ["none"];
  await call("InstanceService/CreateInstance", {
    instanceId: id,
    instance: { environment: "environments/test", dataSources, syncDatabases },
  });

  const project = {
    id,
    name,
    instance,
    call,
    server,

    async database(setup = "", { environment = "", labels = {}, ...options } = {}) {
      const database = await createDatabase(port, setup, options);
      syncDatabases.push(database.id);
      await call("InstanceService/UpdateInstance", {
        instance: { name: instance, syncDatabases },
        updateMask: "syncDatabases",
      });
      await call("InstanceService/SyncInstance", { name: instance });
      const registered = {
        name: `${instance}/databases/${database.id.replace(/[%/,]/g, encodeURIComponent)}`,
        project: name,
        environment,
        labels,
      };
      await call("DatabaseService/UpdateDatabase", { database: registered, updateMask: "project,environment,labels" });
      return { ...database, name: registered.name };
    },

    release: (files, more = {}) =>
      call("ReleaseService/CreateRelease", { parent: name, release: { files: releaseFiles(files) }, ...more }),

    async plan(source, targets) {
      const changeDatabaseConfig = { targets: [targets].flat().map((target) => target.name), ...source };
      return call("PlanService/CreatePlan", { parent: name, plan: { specs: [{ id: "spec", changeDatabaseConfig }] } });
    },

    async prepare(files, targets, config = {}) {
      const plan = await project.plan({ release: (await project.release(files)).name, ...config }, targets);
      return call("RolloutService/CreateRollout", { parent: plan.name });
    },

    start: (stage, options = {}) =>
      call("RolloutService/BatchRunTasks", {
        parent: stage.name,
        tasks: stage.tasks.map((task) => task.name),
        ...options,
      }),

    tasks: async (rollout) => tasksOf(await call("RolloutService/GetRollout", { name: rollout.name })),

    /** The tasks, once none is queued or running. */
    async settled({ name }) {
      for (;;) {
        const rollout = await call("RolloutService/GetRollout", { name });
        if (!tasksOf(rollout).some(({ status }) => status === "PENDING" || status === "RUNNING"))
          return tasksOf(rollout);
        await call("RolloutService/WatchRollout", { name, cursor: rollout.cursor });
      }
    },

    /** Runs or retries the first stage, and returns its first task. */
    async run(rollout, options = {}) {
      await project.start(rollout.stages[0], options);
      return (await project.settled(rollout))[0];
    },

    apply: async (files, target, config = {}) => project.run(await project.prepare(files, target, config)),

    runs: async (task) => (await call("RolloutService/ListTaskRuns", { parent: task.name })).taskRuns,

    /** Of the task's latest run. */
    log: async (task) =>
      (await call("RolloutService/GetTaskRunLog", { parent: (await project.runs(task))[0].name })).entries,

    async cancel(task) {
      await call("RolloutService/BatchCancelTaskRuns", {
        parent: task.name,
        taskRuns: [(await project.runs(task))[0].name],
      });
    },

    async versions(database) {
      const { revisions } = await call("RevisionService/ListRevisions", {
        parent: database.name,
        pageSize: 1000,
        orderBy: "create_time asc",
      });
      return revisions.map((revision) => revision.version);
    },

    /** A new person with a role in this project. */
    async member(role, expression) {
      const user = await createUser(server);
      const { bindings } = await call("ProjectService/GetIamPolicy", { resource: name });
      const binding = {
        role: `roles/${role}`,
        members: [`user:${user.email}`],
        ...(expression && { condition: { expression } }),
      };
      await call("ProjectService/SetIamPolicy", { resource: name, policy: { bindings: [...bindings, binding] } });
      return user;
    },
  };
  return project;
}

export async function createUser(server = world) {
  const credentials = { email: `${uniqueId("u")}@example.com`, password: `password-${uniqueId()}` };
  const { name } = await clientOf(server)("UserService/CreateUser", { user: credentials });
  const { token } = await clientOf({ url: server.url })("AuthService/Login", credentials);
  return { ...credentials, name, token, call: clientOf({ url: server.url, token }) };
}

export const LOG_TABLE = "CREATE TABLE log (n int)";
export const logged = (database) => database.value("SELECT coalesce(string_agg(n::text, '' ORDER BY n), '') FROM log");
export const numberedFiles = (count, statement = (n) => `INSERT INTO log VALUES (${n});`) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${index + 1}_step.sql`, statement(index + 1)]));

/** A statement that waits until the test lets it go, so that no test depends on how long anything takes. */
export async function createGate(database) {
  const session = await database.session();
  await session.query("SELECT pg_advisory_lock(42)");
  return {
    sql: "DO $gate$ BEGIN WHILE NOT pg_try_advisory_xact_lock_shared(42) LOOP PERFORM pg_sleep(0.02); END LOOP; END $gate$;",
    reached: () => expect.poll(() => database.isRunning("$gate$")).toBe(true),
    open: () => session.end(),
  };
}
