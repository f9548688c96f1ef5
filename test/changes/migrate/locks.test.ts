import { expect, test } from "vitest";
import { createGate, createProject, LOG_TABLE, logged, numberedFiles, tasksOf } from "../../support/project.ts";

const ALTER = { "1.sql": "INSERT INTO log VALUES (1);\nALTER TABLE t ADD j int;" };

async function blockedDatabase(project, blocking = "TABLE t") {
  const database = await project.database(`${LOG_TABLE}; CREATE TABLE t (i int)`);
  const blocker = await database.session();
  await blocker.query(`BEGIN; SELECT 'row data'; ${blocking}`);
  return { database, blocker };
}

test("a waiting ALTER lets the application pass, names its blocker, and goes through when that has gone", async () => {
  const project = await createProject({ settings: { lockTimeout: "0.2s" } });
  const { database, blocker } = await blockedDatabase(project);
  const rollout = await project.prepare(ALTER, database);
  await project.start(rollout.stages[0]);
  const retries = async () => (await project.log(tasksOf(rollout)[0])).flatMap((entry) => entry.retryInfo?.error ?? []);
  const named = `1.sql:2: .*lock timeout.*pid ${blocker.processID} \\(user postgres, application "the-app", idle in transaction`;
  await expect.poll(retries).toContainEqual(expect.stringMatching(named));
  expect(await database.value("SELECT count(*) FROM t")).toBe("0");

  await blocker.end();
  expect([await project.settled(rollout), await logged(database)]).toMatchObject([[{ status: "DONE" }], "1"]);
  expect((await retries()).join()).not.toContain("row data");
});

test("it gives up when its time is spent", async () => {
  const project = await createProject({ settings: { lockTimeout: "0.3s", lockRetryTimeout: "1.5s" } });
  const { database, blocker } = await blockedDatabase(project);
  expect((await project.apply(ALTER, database)).detail).toMatch(
    new RegExp(`^1.sql:2: .*lock timeout\nBlocked by pid ${blocker.processID}`),
  );
  expect(await logged(database)).toBe("");
  await blocker.end();
});

test("a concurrent index outwaits an old transaction without starting over", async () => {
  const project = await createProject({ settings: { lockTimeout: "0.01s" } });
  const { database, blocker } = await blockedDatabase(project, "INSERT INTO t VALUES (1)");
  const rollout = await project.prepare({ "1.sql": "CREATE INDEX CONCURRENTLY x ON t (i)" }, database);
  await project.start(rollout.stages[0]);
  await expect
    .poll(() =>
      database.value(
        "SELECT count(*) FROM pg_locks WHERE locktype = 'virtualxid' AND waitstart < now() - interval '0.2 s'",
      ),
    )
    .not.toBe("0");
  await blocker.end();
  const [task] = await project.settled(rollout);
  expect([task.status, (await project.log(task)).filter((entry) => entry.retryInfo)]).toEqual(["DONE", []]);
});

test("a canceled concurrent index is rebuilt by the retry", async () => {
  const project = await createProject();
  const { database, blocker } = await blockedDatabase(project, "INSERT INTO t VALUES (1)");
  const rollout = await project.prepare({ "1.sql": "CREATE INDEX CONCURRENTLY ON t (i)" }, database);
  const indexes = () => database.sql("SELECT indisvalid FROM pg_index WHERE indrelid = 't'::regclass");
  await project.start(rollout.stages[0]);
  await expect.poll(indexes).toEqual([[false]]);
  await project.cancel(tasksOf(rollout)[0]);
  expect(await project.settled(rollout)).toMatchObject([{ status: "CANCELED" }]);
  await blocker.end();
  expect([(await project.run(rollout)).status, await indexes()]).toEqual(["DONE", [[true]]]);
});

test("a detach that timed out half way is finished", async () => {
  const project = await createProject({ settings: { lockTimeout: "0.1s" } });
  const database = await project.database(
    "CREATE TABLE p (i int) PARTITION BY LIST (i); CREATE TABLE c PARTITION OF p FOR VALUES IN (1)",
  );
  const blocker = await database.session();
  await blocker.query("BEGIN; TABLE p");
  const rollout = await project.prepare({ "1.sql": "ALTER TABLE p DETACH PARTITION c CONCURRENTLY" }, database);
  await project.start(rollout.stages[0]);
  await expect.poll(async () => (await project.log(tasksOf(rollout)[0])).some((entry) => entry.retryInfo)).toBe(true);
  await blocker.end();
  expect([await project.settled(rollout), await database.sql("TABLE pg_inherits")]).toMatchObject([
    [{ status: "DONE" }],
    [],
  ]);
});

test("two runners on one database take turns, and the waiting one does not hang a concurrent index", async () => {
  const [one, other] = await Promise.all([createProject(), createProject()]);
  const database = await one.database(LOG_TABLE);
  const alias = { name: `${other.instance}/databases/${database.id}` };
  await other.call("InstanceService/UpdateInstance", {
    instance: { name: other.instance, syncDatabases: [database.id] },
    updateMask: "syncDatabases",
  });
  await other.call("InstanceService/SyncInstance", { name: other.instance });
  await other.call("DatabaseService/UpdateDatabase", {
    database: { ...alias, project: other.name },
    updateMask: "project",
  });

  const gate = await createGate(database);
  const files = { "0.sql": `${gate.sql} CREATE INDEX CONCURRENTLY ON log (n);`, ...numberedFiles(3) };
  const [first, second] = [await one.prepare(files, database), await other.prepare(files, alias)];
  await one.start(first.stages[0]);
  await gate.reached();
  await other.start(second.stages[0]);
  await expect
    .poll(async () => (await other.log(tasksOf(second)[0]))[0]?.note.message)
    .toMatch(/Waiting for another runner/);
  await gate.open();
  expect([...(await one.settled(first)), ...(await other.settled(second))]).toMatchObject(
    Array(2).fill({ status: "DONE", appliedFiles: 4 }),
  );
  expect([await logged(database), await other.versions(alias)]).toEqual(["123", ["0", "1", "2", "3"]]);
});
