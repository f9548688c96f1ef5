import { expect, test } from "vitest";
import { createClient } from "../../../src/api/client.ts";
import { freePort } from "../../../src/platform/serve/ports.ts";
import { sql, uniqueId, world } from "../../support/postgres.ts";
import { privateServer } from "../../support/private-server.ts";
import { admin, createProject, createUser, post, refusal } from "../../support/project.ts";
import { ADMIN, POSTGRES_PASSWORD } from "../../support/server.ts";

const create = (source, more = {}) =>
  admin("InstanceService/CreateInstance", {
    instanceId: uniqueId(),
    instance: { dataSources: [{ id: "admin", ...source }] },
    ...more,
  });

test("a password is in no reply, table or log, and opens only under the secret that sealed it", async () => {
  const server = await privateServer();
  const [role, password] = [uniqueId(), `p@ss/${uniqueId()}`];
  await sql(world.ports.newest, "postgres", `CREATE ROLE ${role} LOGIN PASSWORD '${password}'`);
  const connectionUrl = `postgresql://${role}:${encodeURIComponent(password)}@127.0.0.1:${world.ports.newest}/postgres?sslmode=disable`;
  const user = await createUser(server);
  const replies = [
    await post(
      "InstanceService/CreateInstance",
      { instanceId: "pg", instance: { dataSources: [{ id: "admin", connection_url: connectionUrl }] } },
      server,
    ),
    await post(
      "InstanceService/AddDataSource",
      { name: "instances/pg", dataSource: { id: "ro", host: "127.0.0.1", username: role, password } },
      server,
    ),
    await post(
      "InstanceService/AddDataSource",
      { name: "instances/pg", dataSource: { id: "bad", connectionUrl: `postgres://${role}:${password}@127.0.0.1` } },
      server,
    ),
    await post("DatabaseService/ListDatabases", {}, server),
    await post("AuditLogService/SearchAuditLogs", { parent: "workspaces/-" }, server),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 400, 200, 200]);
  expect(replies[1].body).toMatchObject({
    engineVersion: expect.stringMatching(/^\d+/),
    dataSources: [
      { type: "ADMIN", username: role },
      { type: "READ_ONLY", port: "5432" },
    ],
  });
  const stored = await server.database.value("SELECT schema_to_xml('public', true, false, '')");
  expect(stored).toContain(role);
  expect(JSON.stringify([replies, stored, server.output])).not.toMatch(
    new RegExp(`${password.slice(5)}|${user.password}`),
  );

  await server.kill();
  await server.start({
    variables: { ...server.options.variables, RAILYARD_SECRET: "another secret of thirty-two characters" },
  });
  const { token } = await createClient(server)("AuthService/Login", ADMIN);
  expect(
    (await post("InstanceService/SyncInstance", { name: "instances/pg" }, { ...server, token })).body.message,
  ).toMatch(/another RAILYARD_SECRET/);
});

test("a stored password does not follow a data source to another server", async () => {
  const { instance: name } = await createProject();
  const update = (dataSource, updateMask) =>
    admin("InstanceService/UpdateDataSource", { name, dataSource: { id: "admin", ...dataSource }, updateMask });
  await expect(update({ port: String(world.ports.oldest) }, "port")).rejects.toThrow(/password again/);
  await update({ port: String(world.ports.oldest), password: POSTGRES_PASSWORD }, "port,password");
  await admin("InstanceService/SyncInstance", { name });
  expect((await admin("InstanceService/GetInstance", { name })).engineVersion).toContain(
    world.installations.oldest.version,
  );
  await expect(admin("InstanceService/RemoveDataSource", { name, dataSource: { id: "admin" } })).rejects.toThrow(
    /exactly one ADMIN/,
  );
});

test("a server that is down fails validateOnly, but can be registered", async () => {
  const source = { host: "127.0.0.1", port: String(await freePort()), username: "postgres" };
  await expect(create(source, { validateOnly: true })).rejects.toEqual(
    refusal("failed_precondition", /Cannot reach .* on 127\.0\.0\.1:/),
  );
  expect((await create(source)).syncError).toMatch(/Cannot reach/);
});

test("a server without TLS is refused when TLS is asked for", async () => {
  const source = {
    host: "127.0.0.1",
    port: String(world.ports.newest),
    username: "postgres",
    password: POSTGRES_PASSWORD,
    useSsl: true,
  };
  await expect(create(source, { validateOnly: true })).rejects.toThrow(/does not support SSL/);
});

test.each([
  [{ connectionUrl: "mysql://a:b@127.0.0.1/d" }, /not a connection URL/],
  [{ connectionUrl: "postgres://a:b@127.0.0.1/d?sslmode=prefer" }, /Use require/],
  [{ connectionUrl: "postgres://a:b@127.0.0.1/d?sslrootcert=x" }, /"sslrootcert"/],
  [{ host: "/var/run/postgresql", username: "a" }, /needs a host/],
  [{ host: "127.0.0.1", port: "99999", username: "a" }, /port/],
  [{ host: "127.0.0.1", username: "a", sslCa: "x" }, /sslCa/],
  [{ host: "127.0.0.1", username: "a", type: "READ_ONLY" }, /exactly one ADMIN/],
])("refuses the data source %j", async (source, message) => {
  await expect(create(source)).rejects.toEqual(refusal("invalid_argument", message));
});

test("the metadata database is never offered as a target", async () => {
  const { name } = await create({ host: "embedded.localhost", username: "postgres", password: POSTGRES_PASSWORD });
  const { databases } = await admin("InstanceService/SyncInstance", { name });
  expect([databases.includes("postgres"), databases.includes("railyard")]).toEqual([true, false]);
});

test("databases are filtered, and one that is dropped leaves the list until it returns", async () => {
  const project = await createProject();
  const eu = await project.database("", { id: `${project.id}_shop_eu`, labels: { region: "eu" } });
  const us = await project.database("", { id: `${project.id}_shop_us`, environment: "environments/prod" });
  const list = async (filter = "") =>
    (await admin("DatabaseService/ListDatabases", { parent: project.name, filter })).databases.map(({ name }) => name);
  expect(await list('name.contains("SHOP") && engine in ["POSTGRES"] && exclude_unassigned == true')).toEqual([
    eu.name,
    us.name,
  ]);
  expect(await list('labels.region == "eu" || name.contains("%\'")')).toEqual([eu.name]);
  expect(await list('!(environment == "environments/test")')).toEqual([us.name]);

  for (const [statement, expected] of [
    ["DROP", [us.name]],
    ["CREATE", [eu.name, us.name]],
  ]) {
    await us.sql(`${statement} DATABASE ${eu.id}`);
    await admin("InstanceService/SyncInstance", { name: project.instance });
    expect(await list()).toEqual(expected);
  }
  await expect(admin("ProjectService/DeleteProject", project)).rejects.toThrow(/still has/);
  await expect(admin("InstanceService/DeleteInstance", { name: project.instance })).rejects.toThrow(/force/);
});

test("the order of the environments is the order of the stages", async () => {
  const server = await privateServer();
  const project = await createProject({ server });
  const set = (...ids) =>
    project.call("SettingService/UpdateSetting", {
      setting: { name: "settings/ENVIRONMENT", value: { environment: { environments: ids.map((id) => ({ id })) } } },
    });
  await expect(set("prod")).rejects.toThrow(/environments\/test is in use/);
  await set("dev", "test");
  const rollout = await project.prepare({ "1.sql": "SELECT 1" }, [
    await project.database(),
    await project.database("", { environment: "environments/dev" }),
  ]);
  expect(rollout.stages.map(({ id }) => id)).toEqual(["dev", "test"]);
});
