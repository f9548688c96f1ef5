import { expect, test } from "vitest";
import { world } from "../../support/postgres.ts";
import {
  admin,
  base64,
  createGate,
  createProject,
  LOG_TABLE,
  logged,
  numberedFiles,
  refusal,
  tasksOf,
} from "../../support/project.ts";
import { POSTGRES_PASSWORD } from "../../support/server.ts";

const PROD = { environment: "environments/prod" };
const statuses = (tasks) => tasks.map(({ status }) => status);

test("one task per database; a failure stops neither its neighbours nor the retry, which resumes", async () => {
  const project = await createProject();
  const databases = [
    await project.database(LOG_TABLE, { id: `a${project.id}` }),
    await project.database("CREATE TABLE log (n int CONSTRAINT no CHECK (n <> 3))", { id: `b${project.id}` }),
  ];
  const rollout = await project.prepare(numberedFiles(5), databases);
  expect(tasksOf(rollout)).toMatchObject(
    databases.map(({ name }) => ({ target: name, status: "NOT_STARTED", appliedFiles: 0, totalFiles: 5 })),
  );

  await project.start(rollout.stages[0]);
  const [fine, failed] = await project.settled(rollout);
  expect(fine).toMatchObject({ status: "DONE", appliedFiles: 5 });
  expect(failed).toMatchObject({
    status: "FAILED",
    appliedFiles: 2,
    failure: { path: "3_step.sql", line: 1, sqlState: "23514", sourceLine: "INSERT INTO log VALUES (3);" },
  });
  const log = await project.log(failed);
  expect(log.flatMap((entry) => entry.releaseFileExecute?.filePath ?? [])).toEqual([
    "1_step.sql",
    "2_step.sql",
    "3_step.sql",
  ]);
  expect(log.flatMap((entry) => entry.commandExecute?.response ?? [])).toMatchObject([
    { affectedRows: "1" },
    { affectedRows: "1" },
    { error: failed.detail },
  ]);

  await databases[1].sql("ALTER TABLE log DROP CONSTRAINT no");
  await project.run(rollout);
  expect(await Promise.all(databases.map(logged))).toEqual(["12345", "12345"]);
  expect([statuses(await project.runs(fine)), statuses(await project.runs(failed))]).toEqual([
    ["DONE"],
    ["DONE", "FAILED"],
  ]);
  expect(await project.versions(databases[1])).toEqual(["1", "2", "3", "4", "5"]);
  expect((await admin("DatabaseService/GetDatabase", databases[1])).release).toBe(failed.databaseUpdate.release);
});

test("a sheet runs once for each plan, and makes no revision", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE);
  const sheet = await admin("SheetService/CreateSheet", {
    parent: project.name,
    sheet: { content: base64("INSERT INTO log VALUES (1)") },
  });
  for (const expected of ["1", "11"]) {
    const rollout = await admin("RolloutService/CreateRollout", {
      parent: (await project.plan({ sheet: sheet.name }, database)).name,
    });
    await project.run(rollout);
    expect(await project.run(rollout)).toMatchObject({
      status: "DONE",
      databaseUpdate: { sheet: sheet.name },
      appliedFiles: 1,
      totalFiles: 1,
    });
    expect(await logged(database)).toBe(expected);
  }
  expect(await project.versions(database)).toEqual([]);
});

test("a stage is refused until every task of the earlier ones is done or skipped", async () => {
  const project = await createProject();
  const [prod, broken] = [await project.database(LOG_TABLE, PROD), await project.database()];
  const rollout = await project.prepare(numberedFiles(1), [prod, broken]);
  const [first, second] = rollout.stages;
  expect([first.id, second.id]).toEqual(["test", "prod"]);

  const tooEarly = refusal("failed_precondition", /environments\/test is unfinished/);
  await expect(project.start(second)).rejects.toEqual(tooEarly);
  await project.run(rollout);
  await expect(project.start(second)).rejects.toEqual(tooEarly);
  await expect(project.start({ ...first, tasks: second.tasks })).rejects.toEqual(
    refusal("invalid_argument", /is not in/),
  );

  await admin("RolloutService/BatchSkipTasks", { parent: first.name, tasks: [first.tasks[0].name], reason: "broken" });
  await expect(project.start(first)).rejects.toEqual(refusal("failed_precondition", /was skipped/));
  await project.start(second);
  expect(await project.settled(rollout)).toMatchObject([
    { status: "SKIPPED", skippedReason: "broken" },
    { status: "DONE" },
  ]);
});

test("leaving the earlier stage out of the rollout does not get round it", async () => {
  const project = await createProject();
  const plan = await project.plan({ release: (await project.release(numberedFiles(1))).name }, [
    await project.database("", PROD),
    await project.database(),
  ]);
  const { stages } = await admin("RolloutService/CreateRollout", { parent: plan.name, target: "environments/prod" });
  await expect(project.start(stages[0])).rejects.toEqual(refusal("failed_precondition", /no task yet/));
  await expect(
    admin("RolloutService/CreateRollout", { parent: plan.name, target: "environments/prd" }),
  ).rejects.toEqual(refusal("invalid_argument", /prd/));
});

test("a group is expanded at each CreateRollout, which adds only what is missing", async () => {
  const project = await createProject();
  const tenant = { labels: { tier: "tenant" } };
  const [first] = [await project.database("", tenant), await project.database()];
  const databaseGroup = { databaseExpr: { expression: 'resource.database_labels["tier"] == "tenant"' } };
  const group = await admin("DatabaseGroupService/CreateDatabaseGroup", {
    parent: project.name,
    databaseGroupId: "tenants",
    databaseGroup,
  });
  const rollout = await project.prepare(numberedFiles(1), group);
  const second = await project.database("", tenant);
  const again = await admin("RolloutService/CreateRollout", { parent: rollout.name.replace("/rollout", "") });
  expect(tasksOf(again)).toMatchObject([
    { name: tasksOf(rollout)[0].name, target: first.name },
    { target: second.name },
  ]);
});

test("a plan is refused for what is not the project's, and a retry returns the first", async () => {
  const [project, other] = await Promise.all([createProject(), createProject()]);
  const [database, foreign] = [await project.database(), await other.database()];
  const [own, theirs] = [await project.release(numberedFiles(1)), await other.release(numberedFiles(2))];
  for (const [source, targets, message] of [
    [{ release: own.name }, foreign, /has no database/],
    [{ release: own.name }, [database, database], /named twice/],
    [{ release: theirs.name }, database, /is not in/],
    [{ sheet: theirs.files[1].sheet }, database, /is not in/],
    [{ release: own.name, sheet: own.files[0].sheet }, database, /either a release or a sheet/],
  ]) {
    await expect(project.plan(source, targets)).rejects.toEqual(refusal("invalid_argument", message));
  }
  const create = (config) =>
    admin("PlanService/CreatePlan", {
      parent: project.name,
      requestId: "r",
      plan: { specs: [{ id: "s", changeDatabaseConfig: { targets: [database.name], ...config } }] },
    });
  expect(
    new Set((await Promise.all([1, 2, 3].map(() => create({ release: own.name })))).map(({ name }) => name)).size,
  ).toBe(1);
  await expect(create({ sheet: own.files[0].sheet })).rejects.toEqual(refusal("already_exists", /other specs/));
});

test("a database with no environment, or one that moved since the plan, is refused", async () => {
  const project = await createProject();
  const database = await project.database();
  const rollout = await project.prepare(numberedFiles(1), database);
  await admin("InstanceService/UpdateInstance", { instance: { name: project.instance }, updateMask: "environment" });
  await expect(project.prepare(numberedFiles(1), database)).rejects.toEqual(
    refusal("failed_precondition", /no environment/),
  );
  await admin("DatabaseService/UpdateDatabase", {
    database: { name: database.name, ...PROD },
    updateMask: "environment",
  });
  await expect(project.start(rollout.stages[0])).rejects.toEqual(refusal("failed_precondition", /has moved/));
});

test("databases run in parallel up to the project's cap", async () => {
  const project = await createProject({ settings: { parallelTasksPerRollout: 2 } });
  const databases = [];
  for (const n of [1, 2, 3, 4]) databases.push(await project.database("", { id: `${project.id}_${n}` }));
  const gates = await Promise.all(databases.map(createGate));
  const rollout = await project.prepare({ "1.sql": gates[0].sql }, databases);
  await project.start(rollout.stages[0]);
  await Promise.all([gates[0].reached(), gates[1].reached()]);
  expect(statuses(await project.tasks(rollout))).toEqual(["RUNNING", "RUNNING", "PENDING", "PENDING"]);
  await gates[1].open();
  await gates[2].reached();
  expect(statuses(await project.tasks(rollout))).toEqual(["RUNNING", "DONE", "RUNNING", "PENDING"]);
  await Promise.all([0, 2, 3].map((index) => gates[index].open()));
  expect(statuses(await project.settled(rollout))).toEqual(Array(4).fill("DONE"));
});

test("cancel stops the running statement and drops a queued run; a retry resumes", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE);
  const gate = await createGate(database);
  const files = numberedFiles(3, (n) => `INSERT INTO log VALUES (${n}); ${n === 2 ? gate.sql : ""}`);
  const [running, queued] = [await project.prepare(files, database), await project.prepare(files, database)];
  await project.start(running.stages[0]);
  await gate.reached();
  await project.start(queued.stages[0]);
  await expect.poll(() => project.tasks(running)).toMatchObject([{ status: "RUNNING", appliedFiles: 1 }]);
  await expect(
    admin("DatabaseService/UpdateDatabase", { database: { name: database.name, ...PROD }, updateMask: "environment" }),
  ).rejects.toThrow(/running/);

  for (const rollout of [queued, running]) await project.cancel(tasksOf(rollout)[0]);
  expect([...(await project.settled(queued)), ...(await project.settled(running))]).toMatchObject([
    { status: "CANCELED" },
    { status: "CANCELED", appliedFiles: 1 },
  ]);
  expect([await database.isRunning("$gate$"), await logged(database)]).toEqual([false, "1"]);
  await gate.open();
  expect([(await project.run(running)).status, await logged(database)]).toEqual(["DONE", "123"]);
});

test("a file that swallows the cancel is terminated", async () => {
  const project = await createProject();
  const database = await project.database();
  const stubborn =
    "DO $$ BEGIN LOOP BEGIN PERFORM pg_sleep(60); EXCEPTION WHEN query_canceled THEN NULL; END; END LOOP; END $$";
  const rollout = await project.prepare({ "1.sql": stubborn }, database);
  await project.start(rollout.stages[0]);
  await expect.poll(() => database.isRunning("query_canceled")).toBe(true);
  await project.cancel(tasksOf(rollout)[0]);
  expect([statuses(await project.settled(rollout)), await database.isRunning("query_canceled")]).toEqual([
    ["CANCELED"],
    false,
  ]);
});

test("a target behind Neon's driver takes a COPY and reports an error's line", async () => {
  const project = await createProject({
    port: world.ports.embedded,
    source: {
      connectionUrl: `postgres://postgres:${POSTGRES_PASSWORD}@embedded.localhost/postgres`,
      host: "",
      port: "",
    },
  });
  const database = await project.database(LOG_TABLE);
  const task = await project.apply(
    { "1.sql": `COPY log FROM stdin;\n${"1\n".repeat(300_000)}\\.\n`, "2.sql": "\nSELECT nope" },
    database,
  );
  expect([task.detail, await database.value("SELECT count(*) FROM log")]).toEqual([
    expect.stringMatching(/^2\.sql:2: /),
    "300000",
  ]);
});

test("a database with an awkward name is a target like any other", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE, { id: `${project.id} a/b,c%2F'é` });
  expect(await project.apply(numberedFiles(1), database)).toMatchObject({ status: "DONE", target: database.name });
});
