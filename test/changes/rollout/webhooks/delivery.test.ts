import { expect, test } from "vitest";
import { metadata } from "../../../support/postgres.ts";
import { privateServer } from "../../../support/private-server.ts";
import { createGate, createProject, LOG_TABLE, numberedFiles, refusal } from "../../../support/project.ts";
import { addWebhook } from "../../../support/receiver.ts";

const skip = (project, stage) =>
  project.call("RolloutService/BatchSkipTasks", { parent: stage.name, tasks: stage.tasks.map(({ name }) => name) });

test("failures of one stage make one message with no value in it, and the end of the last stage another", async () => {
  const project = await createProject();
  const hook = await addWebhook(project);
  const broken = "CREATE TABLE log (n int); CREATE TABLE t (v text); INSERT INTO t VALUES ('row-secret')";
  const databases = [
    await project.database(broken),
    await project.database(broken),
    await project.database("", { environment: "environments/prod" }),
  ];
  const rollout = await project.prepare({ "1.sql": "SELECT 1;\nINSERT INTO log SELECT v::int FROM t;" }, databases);
  await project.run(rollout);

  const [failed] = await hook.messages(1);
  expect(failed).toMatchObject({
    type: "PIPELINE_FAILED",
    data: {
      project: project.name,
      rollout: rollout.name,
      url: `${project.server.url}/${rollout.name}`,
      tasks: { FAILED: 2, NOT_STARTED: 1 },
    },
  });
  expect(failed.data.failures).toMatchObject(
    Array(2).fill({ path: "1.sql", line: 2, sqlState: "22P02", environment: "environments/test" }),
  );
  expect(hook.requests[0].body).not.toContain("row-secret");

  for (const database of databases.slice(0, 2)) await database.sql("DELETE FROM t");
  await project.run(rollout);
  await skip(project, rollout.stages[1]);
  expect((await hook.messages(2)).slice(1)).toMatchObject([
    { type: "PIPELINE_COMPLETED", data: { tasks: { DONE: 2, SKIPPED: 1 } } },
  ]);
  await skip(project, rollout.stages[1]);
  await expect.poll(hook.deliveries).toMatchObject([{ status: "DELIVERED" }, { status: "DELIVERED" }]);
});

test("a rollout is not complete while a stage has no tasks yet, and a failure that is retried at once is still told", async () => {
  const project = await createProject();
  const hook = await addWebhook(project);
  const databases = [
    await project.database(),
    await project.database(LOG_TABLE),
    await project.database(LOG_TABLE, { environment: "environments/prod" }),
  ];
  const gate = await createGate(databases[1]);
  const plan = await project.plan(
    { release: (await project.release({ "1.sql": `${gate.sql} INSERT INTO log VALUES (1)` })).name },
    databases,
  );
  const rollout = await project.call("RolloutService/CreateRollout", {
    parent: plan.name,
    target: "environments/test",
  });
  await project.start(rollout.stages[0]);
  await expect
    .poll(async () => (await project.tasks(rollout)).map(({ status }) => status).sort())
    .toEqual(["FAILED", "RUNNING"]);
  await databases[0].sql(LOG_TABLE);
  await project.start(rollout.stages[0]);
  expect(await hook.messages(1)).toMatchObject([{ type: "PIPELINE_FAILED" }]);

  await gate.open();
  await project.settled(rollout);
  await expect.poll(() => metadata(`SELECT FROM rollout_news WHERE project_id = '${project.id}'`)).toEqual([]);
  expect(await hook.deliveries()).toHaveLength(1);
});

test("a message is sent again after an error or a redirect, also by a server that was killed in between", async () => {
  const server = await privateServer();
  const project = await createProject({ server });
  const hook = await addWebhook(project, { statuses: [500, 307] });
  const silent = await addWebhook(project, { notificationTypes: ["PIPELINE_FAILED"] });
  await project.apply(numberedFiles(1), await project.database(LOG_TABLE));
  await expect.poll(hook.deliveries).toMatchObject([{ status: "PENDING", error: expect.stringContaining("HTTP 307") }]);
  await server.kill();
  await server.start();

  const messages = await hook.messages(3);
  expect(messages).toEqual(Array(3).fill(messages[0]));
  expect(new Set(hook.requests.map(({ path, headers }) => path + headers["webhook-id"])).size).toBe(1);
  await expect.poll(hook.deliveries).toMatchObject([{ status: "DELIVERED", attempts: 3, error: "" }]);
  expect(silent.requests).toEqual([]);
});

test("it is given up after the last try", async () => {
  const project = await createProject();
  const hook = await addWebhook(project, { statuses: Array(20).fill(503) });
  await metadata(
    `INSERT INTO webhook_deliveries (webhook_id, body, attempts) VALUES (${hook.name.split("/").at(-1)}, '{}', 8)`,
  );
  await project.apply(numberedFiles(1), await project.database(LOG_TABLE));
  await expect.poll(async () => (await hook.deliveries())[1]).toMatchObject({ status: "FAILED", attempts: 9 });
  await project.call("WebhookService/DeleteWebhook", { name: hook.name });
});

test("its URL and its secret are never shown again, and only an admin may aim it at a private address", async () => {
  const project = await createProject();
  const hook = await addWebhook(project, { statuses: [404] });
  const tryIt = async () => (await project.call("WebhookService/TestWebhook", { name: hook.name })).error;
  expect([await tryIt(), await tryIt()]).toEqual([expect.stringContaining("HTTP 404"), ""]);
  const shown = JSON.stringify([
    await project.call("WebhookService/ListWebhooks", { parent: project.name }),
    await project.call("AuditLogService/SearchAuditLogs", { parent: project.name }),
    await metadata("SELECT * FROM webhooks"),
  ]);
  expect([shown.includes(hook.host), shown.includes("path-secret"), shown.includes(hook.secret)]).toEqual([
    true,
    false,
    false,
  ]);

  const owner = await project.member("projectOwner");
  const create = (url) => owner.call("WebhookService/CreateWebhook", { parent: project.name, webhook: { url } });
  for (const url of [`http://${hook.host}/`, `https://${hook.host}/`, "https://localhost/"])
    await expect(create(url)).rejects.toEqual(refusal("permission_denied", /admin or a DBA/));
  await expect(create("not a URL")).rejects.toEqual(refusal("invalid_argument", /webhook\.url/));
});
