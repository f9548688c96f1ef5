import { expect } from "vitest";
import { press, shows, withBrowser } from "../support/browser.ts";
import { metadata } from "../support/postgres.ts";
import { createGate, createProject, LOG_TABLE, logged, numberedFiles } from "../support/project.ts";

const { test, visit } = withBrowser();

test("a rollout is watched as it fails on file 3, and is retried to its end", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE);
  const gate = await createGate(database);
  const files = { ...numberedFiles(5), "3_step.sql": `${gate.sql}\nINSERT INTO log VALUES (3);\nSELECT * FROM later;` };
  const rollout = await project.prepare(files, database);
  const page = await visit(`/${rollout.name}`);
  const row = page.getByRole("link", { name: database.id }).first();
  await shows(row, /Not started.*Release: release_\d+-RC00.*0\/5 files applied/s);

  await press(page, "Run 1 task");
  await press(page.getByRole("dialog"), "Run");
  await shows(row, /Running.*2\/5 files applied/s);
  await gate.open();
  await shows(row, /Failed.*"later" does not exist.*2\/5 files applied/s);

  await row.click();
  const panel = page.getByRole("complementary", { name: "Task" });
  await shows(panel.getByRole("alert"), "3_step.sql:3");
  await shows(panel.locator(".marked"), "SELECT * FROM later;");
  await shows(panel.locator(".log"), /Applying 3_step.sql.*does not exist/s);
  await expect.poll(() => panel.getByLabel("Applied").count()).toBe(2);

  await database.sql("CREATE TABLE later ()");
  await press(panel, "Retry");
  await shows(row, /Done.*5\/5 files applied/s);
  expect(await logged(database)).toBe("12345");
});

test("a gated stage is checked, approved, run, canceled and skipped", async () => {
  const project = await createProject({ settings: { requireIssueApproval: true, allowSelfApproval: true } });
  const database = await project.database(`${LOG_TABLE}; INSERT INTO log VALUES (1)`);
  const rollout = await project.prepare({ "1.sql": "DELETE FROM log;" }, database);
  const page = await visit(`/${rollout.name}`);
  await press(page, "Run checks");
  await press(page, "Request approval");
  await page.getByRole("link", { name: "Checks" }).click();
  await shows(page.getByRole("article"), /NO_WHERE.*DELETE FROM log/s);
  await page.getByRole("link", { name: "Stages" }).click();
  await shows(page.getByRole("status"), "waits for a Project owner to approve #");
  expect(await page.getByRole("button", { name: "Run 1 task" }).isDisabled()).toBe(true);
  await press(page, "Approve");
  await press(page.getByRole("dialog"), "Approve");

  const application = await database.session();
  await application.query("BEGIN; SELECT FROM log FOR UPDATE");
  await press(page, "Run 1 task");
  await press(page.getByRole("dialog"), "Run");
  await expect.poll(() => database.isRunning("DELETE FROM log")).toBe(true);
  await press(page, "Cancel 1 task");
  await press(page, "Skip 1 task");
  await page.getByLabel("Reason").fill("Not after all");
  await page.keyboard.press("Enter");
  await shows(page.getByRole("link", { name: database.id }), /Skipped.*Not after all/s);
  await application.end();
  expect(await logged(database)).toBe("1");
});

test("of 1,000 databases only those in view are drawn, and the buttons follow the filter", async () => {
  const project = await createProject();
  await metadata(`INSERT INTO databases (instance_id, name, project_id)
                  SELECT '${project.id}', 'tenant_' || to_char(n, 'FM000'), '${project.id}' FROM generate_series(0, 999) n`);
  const group = await project.call("DatabaseGroupService/CreateDatabaseGroup", {
    parent: project.name,
    databaseGroupId: "all",
    databaseGroup: { databaseExpr: { expression: "true" } },
  });
  const rollout = await project.prepare(numberedFiles(1), group);
  const page = await visit(`/${rollout.name}`);
  const rows = page.locator(".task");
  await shows(rows, "tenant_000");
  expect(await rows.count()).toBeLessThan(40);
  await rows.first().hover();
  await page.mouse.wheel(0, 100_000);
  await shows(rows, "tenant_999");

  await page.getByLabel("Filter databases").fill("tenant_42");
  await press(page, "Skip 10 tasks");
  await press(page.getByRole("dialog"), "Skip");
  await shows(page.getByRole("navigation", { name: "Stages" }), "10 of 1,000 finished");
});
