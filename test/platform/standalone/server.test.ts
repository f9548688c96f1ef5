import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../../src/api/client.ts";
import { CLI } from "../../../src/platform/serve/files.ts";
import { folder } from "../../support/cli.ts";
import { createDatabase, world } from "../../support/postgres.ts";
import { privateServer } from "../../support/private-server.ts";
import { createGate, createProject, LOG_TABLE, logged, numberedFiles, releaseFiles } from "../../support/project.ts";
import { addWebhook } from "../../support/receiver.ts";
import { ADMIN, POSTGRES_PASSWORD, RUNTIMES, SECRET, startProcess, startServer } from "../../support/server.ts";
import { startTlsPostgres } from "../../support/tls.ts";

/** Bun and Deno on one metadata database. `join` starts the second. */
async function twoServers() {
  const first = await privateServer({ runtime: "bun" });
  const project = await createProject({ server: first });
  async function join() {
    const second = await startServer({ ...first.options, runtime: "deno", port: 0, directory: folder() });
    onTestFinished(() => second.stop());
    return createClient(second);
  }
  return { first, project, join };
}

const runAll = (call, { name, tasks }) =>
  call("RolloutService/BatchRunTasks", { parent: name, tasks: tasks.map((task) => task.name) });

test("two processes number one train and run one rollout together, and each file is applied once", async () => {
  const { project, join } = await twoServers();
  const calls = [project.call, await join()];
  const release = { files: releaseFiles(numberedFiles(1)) };
  const releases = await Promise.all(
    Array.from({ length: 40 }, (_, index) =>
      calls[index % 2]("ReleaseService/CreateRelease", { parent: project.name, release, train: "t-" }),
    ),
  );
  expect(releases.map(({ iteration }) => iteration).sort((a, b) => a - b)).toEqual([...releases.keys()]);

  const [hook, databases] = [await addWebhook(project), []];
  while (databases.length < 4) databases.push(await project.database(LOG_TABLE));
  const rollout = await project.prepare(numberedFiles(9), databases);
  await Promise.all(calls.map((call) => runAll(call, rollout.stages[0])));
  expect(await project.settled(rollout)).toMatchObject(Array(4).fill({ status: "DONE" }));
  expect(await Promise.all(databases.map(logged))).toEqual(Array(4).fill("123456789"));
  await expect.poll(hook.deliveries).toMatchObject([{ status: "DELIVERED", attempts: 1 }]);
});

test("a second runner does not try again what the first has just failed at", async () => {
  const { project, join } = await twoServers();
  const database = await project.database("CREATE SEQUENCE tries");
  const gate = await createGate(database);
  const rollout = await project.prepare({ "1.sql": `${gate.sql} SELECT 1 / (nextval('tries') - 1);` }, database);
  await project.start(rollout.stages[0]);
  await gate.reached();
  await join();
  const runners = () =>
    database.value(
      "SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database() AND application_name LIKE 'railyard run %'",
    );
  await expect.poll(runners).toBe(2);
  await gate.open();
  await expect.poll(runners).toBe(0);
  expect([await project.tasks(rollout), await database.value("SELECT last_value FROM tries")]).toMatchObject([
    [{ status: "FAILED" }],
    "1",
  ]);
});

test("when one process dies for good, the other finishes its run", async () => {
  const { first, project, join } = await twoServers();
  const [call, database] = [await join(), await project.database(LOG_TABLE)];
  const gate = await createGate(database);
  const rollout = await project.prepare(
    numberedFiles(3, (n) => `INSERT INTO log VALUES (${n}); ${n === 2 ? gate.sql : ""}`),
    database,
  );
  await project.start(rollout.stages[0]);
  await gate.reached();
  await first.kill();
  await gate.open();
  await expect
    .poll(() => call("RolloutService/GetRollout", { name: rollout.name }))
    .toMatchObject({ stages: [{ tasks: [{ status: "DONE" }] }] });
  expect(await logged(database)).toBe("123");
});

async function serve(env, ...flags) {
  const all = { PORT: "0", RAILYARD_DATA_DIR: folder(), RAILYARD_ADMIN_PASSWORD: ADMIN.password, ...env };
  const server = await startProcess([...RUNTIMES.node, CLI, "serve", ...flags], { env: all, log() {} });
  onTestFinished(() => server.stop());
  return server;
}

const urlOf = ({ port, id }, password = POSTGRES_PASSWORD) => `postgres://postgres:${password}@127.0.0.1:${port}/${id}`;

test("it says why it does not start, and never with a password", async () => {
  const database = await createDatabase(world.ports.newest);
  const DATABASE_URL = urlOf(database);
  await expect(serve({ DATABASE_URL, RAILYARD_SECRET: "changeme".repeat(5) })).rejects.toThrow(
    /RAILYARD_SECRET is weak/,
  );
  await expect(serve({ DATABASE_URL: urlOf(database, "wrong-one") })).rejects.toThrow(
    /^(?!.*wrong-one).*password authentication failed.*DATABASE_URL/s,
  );
  await serve({ DATABASE_URL, RAILYARD_SECRET: SECRET });
  await expect(serve({ DATABASE_URL })).rejects.toThrow(/another secret.*Set RAILYARD_SECRET/);
});

test("behind a proxy it goes by the outer address, and its metadata may be behind a private authority", async () => {
  const tls = await startTlsPostgres();
  onTestFinished(tls.stop);
  const [database, origin] = [await createDatabase(tls.port), "https://railyard.example.com"];
  const env = { DATABASE_URL: `${urlOf(database)}?sslmode=require`, RAILYARD_DATABASE_CA: tls.caFile };
  const { url, stop } = await serve(env, "--external-url", origin, "--address-header", "X-Forwarded-For");
  const login = await fetch(`${url}/bytebase.v1.AuthService/Login`, {
    method: "POST",
    headers: { "content-type": "application/json", origin, "x-forwarded-for": "192.0.2.1, 192.0.2.2" },
    body: JSON.stringify({ ...ADMIN, web: true }),
  });
  expect(login.headers.get("set-cookie")).toContain("Secure");
  expect(await database.value("SELECT caller_ip FROM audit_logs")).toBe("192.0.2.2");
  expect(await stop("SIGTERM")).toEqual([0, null]);
});
