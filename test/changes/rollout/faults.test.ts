import { expect, test } from "vitest";
import { faultyLink } from "../../support/faulty-link.ts";
import { world } from "../../support/postgres.ts";
import { privateServer } from "../../support/private-server.ts";
import {
  admin,
  base64,
  createGate,
  createProject,
  LOG_TABLE,
  logged,
  numberedFiles,
  tasksOf,
} from "../../support/project.ts";
import { POSTGRES_PASSWORD } from "../../support/server.ts";

async function behindFaultyLink() {
  const link = await faultyLink(world.ports.newest);
  const project = await createProject({ source: { port: String(link.port) } });
  return { link, project, database: await project.database(LOG_TABLE) };
}

test.each(["before", "after"])("the target's connection drops %s a file commits", async (when) => {
  const { link, project, database } = await behindFaultyLink();
  for (const n of [1, 2, 4]) link.cut(when, `VALUES (${n})`);
  expect(await project.apply(numberedFiles(4), database)).toMatchObject({ status: "DONE", appliedFiles: 4 });
  expect([await logged(database), await project.versions(database), link.untriggered()]).toEqual([
    "1234",
    ["1", "2", "3", "4"],
    [],
  ]);
});

test("a sheet whose COMMIT was not heard does not run again", async () => {
  const { link, project, database } = await behindFaultyLink();
  const sheet = await admin("SheetService/CreateSheet", {
    parent: project.name,
    sheet: { content: base64("INSERT INTO log VALUES (1)") },
  });
  link.cut("after", "VALUES (1)");
  const task = await project.run(
    await admin("RolloutService/CreateRollout", { parent: (await project.plan({ sheet: sheet.name }, database)).name }),
  );
  expect([task.status, await logged(database), link.untriggered()]).toEqual(["DONE", "1", []]);
});

test.each(["before", "after"])(
  "it drops %s statements outside a transaction, whose outcome the catalog shows",
  async (when) => {
    const { link, project, database } = await behindFaultyLink();
    const statements = [
      "CREATE INDEX CONCURRENTLY x ON log (n)",
      "CREATE INDEX CONCURRENTLY y ON log (n)",
      "DROP INDEX CONCURRENTLY x",
      "VACUUM log",
    ];
    for (const statement of statements) link.cut(when, statement);
    const task = await project.apply(
      { "1.sql": ["INSERT INTO log VALUES (1)", ...statements, "INSERT INTO log VALUES (2)"].join(";") },
      database,
    );
    const indexes = await database.sql(
      "SELECT indexrelid::regclass, indisvalid FROM pg_index WHERE indrelid = 'log'::regclass",
    );
    expect([task.detail, await logged(database), indexes, link.untriggered()]).toEqual(["", "12", [["y", true]], []]);
  },
);

test.each([
  ["after", "APPLIED"],
  ["before", "NOT_APPLIED"],
])("it drops %s a routine that commits: the task stops until a person says %s", async (when, unknownOutcome) => {
  const { link, project, database } = await behindFaultyLink();
  const rollout = await project.prepare(
    { "1.sql": "SELECT 1;\nDO $$ BEGIN INSERT INTO log VALUES (1); COMMIT; END $$;\nINSERT INTO log VALUES (2);" },
    database,
  );
  link.cut(when, "VALUES (1)");
  for (const _ of [1, 2])
    expect((await project.run(rollout)).detail).toMatch(/^1\.sql:2: the outcome of this statement is unknown/);
  expect([(await project.run(rollout, { unknownOutcome })).status, await logged(database)]).toEqual(["DONE", "12"]);
});

test("a person's word covers one crash, not the next", async () => {
  const { link, project, database } = await behindFaultyLink();
  const rollout = await project.prepare(
    { "1.sql": "DO $$ BEGIN INSERT INTO log VALUES (1); COMMIT; END $$" },
    database,
  );
  link.cut("before", "VALUES (1)");
  await project.run(rollout);
  link.cut("after", "VALUES (1)");
  expect([(await project.run(rollout, { unknownOutcome: "NOT_APPLIED" })).detail, await logged(database)]).toEqual([
    expect.stringContaining("unknown"),
    "1",
  ]);
});

test("a session that an operator ends is not started again behind their back", async () => {
  const project = await createProject();
  const database = await project.database();
  const gate = await createGate(database);
  const rollout = await project.prepare({ "1.sql": gate.sql }, database);
  await project.start(rollout.stages[0]);
  await gate.reached();
  await database.sql(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'railyard run %'",
  );
  expect(await project.settled(rollout)).toMatchObject([{ status: "FAILED", failure: { sqlState: "57P01" } }]);
  await gate.open();
  expect((await project.run(rollout)).status).toBe("DONE");
});

test("a target that refuses the password fails the task, and says so without it", async () => {
  const project = await createProject();
  const database = await project.database();
  await admin("InstanceService/UpdateDataSource", {
    name: project.instance,
    dataSource: { id: "admin", password: "wrong-one" },
    updateMask: "password",
  });
  const { detail } = await project.apply(numberedFiles(1), database);
  expect([detail, detail.includes("wrong-one")]).toEqual([
    expect.stringMatching(/Cannot reach .*password authentication failed/),
    false,
  ]);
});

test.each([
  ["its objects' storage", {}],
  ["nothing but Postgres", { directory: `${world.directory}/emptied` }],
])("killed in mid-file with %s left, the server finishes with no client attached", async (_, changes) => {
  const server = await privateServer();
  const project = await createProject({ server, settings: { parallelTasksPerRollout: 1 } });
  const databases = [
    await project.database(LOG_TABLE, { id: `a${project.id}` }),
    await project.database(LOG_TABLE, { id: `b${project.id}` }),
  ];
  const gate = await createGate(databases[0]);
  const rollout = await project.prepare(
    numberedFiles(3, (n) => `INSERT INTO log VALUES (${n}); ${n === 2 ? gate.sql : ""}`),
    databases,
  );
  await project.start(rollout.stages[0]);
  await gate.reached();
  await server.kill();
  await gate.open();
  await server.start(changes);
  await expect.poll(() => server.database.sql("SELECT status FROM tasks")).toEqual([["DONE"], ["DONE"]]);
  expect([await Promise.all(databases.map(logged)), await project.versions(databases[0])]).toEqual([
    ["123", "123"],
    ["1", "2", "3"],
  ]);
});

test("cancel reaches a statement that a killed server left running", async () => {
  const server = await privateServer();
  const project = await createProject({ server });
  const database = await project.database();
  const gate = await createGate(database);
  const rollout = await project.prepare({ "1.sql": gate.sql }, database);
  await project.start(rollout.stages[0]);
  await gate.reached();
  await server.kill();
  await server.start();
  await project.cancel(tasksOf(rollout)[0]);
  expect([await project.settled(rollout), await database.isRunning("$gate$")]).toMatchObject([
    [{ status: "CANCELED" }],
    false,
  ]);
  await gate.open();
});

test("the metadata connection drops at each stage of a run, and the log shows no secret", async () => {
  const link = await faultyLink(world.ports.embedded);
  const server = await privateServer({
    variables: ({ id }) => ({ DATABASE_URL: `postgres://postgres:${POSTGRES_PASSWORD}@127.0.0.1:${link.port}/${id}` }),
  });
  const project = await createProject({ server });
  const database = await project.database(LOG_TABLE);
  const rollout = await project.prepare(numberedFiles(3), database);
  link.cut("after", "attempts = attempts + 1");
  link.cut("before", 'from "sheets"');
  for (const when of ["before", "before", "before", "after"]) link.cut(when, "WITH tick");
  expect(await project.run(rollout)).toMatchObject({ status: "DONE", appliedFiles: 3 });
  expect([await logged(database), await project.versions(database), link.untriggered()]).toEqual([
    "123",
    ["1", "2", "3"],
    [],
  ]);
  expect(server.output.join("\n")).toContain("turn interrupted");
  expect(server.output.join("\n")).not.toMatch(new RegExp(`${POSTGRES_PASSWORD}|INSERT INTO log|params`));
});
