import { unzipSync } from "fflate";
import { expect } from "vitest";
import { downloaded, press, shows, withBrowser } from "../support/browser.ts";
import { uniqueId } from "../support/postgres.ts";
import { createProject } from "../support/project.ts";
import { createReading, M } from "../support/reading.ts";

const { test, visit } = withBrowser();

const PEOPLE =
  "CREATE TABLE people (id int PRIMARY KEY, name text, ssn text); INSERT INTO people VALUES (1, '<b>A</b>', '000-11');";
const editorOn = (database) => `/sql?${new URLSearchParams({ database: database.name })}`;

async function write(page, sql) {
  await page.getByRole("textbox", { name: "SQL" }).click();
  await page.keyboard.press("Control+A");
  await page.keyboard.insertText(sql);
}

test("a database with an odd name shows its history and drift, takes a mask, and exports its schema", async () => {
  const project = await createProject();
  const database = await project.database("", { id: `${uniqueId()} a/b%c?é` });
  await project.apply({ "1_people.sql": PEOPLE }, database);
  await database.sql("CREATE INDEX by_hand ON people (name)");
  const page = await visit(`/${project.name}/databases`);
  await page.getByRole("link", { name: database.id, exact: true }).click();

  for (const [tab, text] of [
    ["Revisions", "1_people.sql"],
    ["Changelog", "+CREATE TABLE public.people"],
    ["Drift", "by_hand"],
    ["Schema", "public.people"],
  ]) {
    await page.getByRole("link", { name: tab, exact: true }).click();
    await shows(page.getByRole("main"), text);
  }
  await page.reload();
  const column = page.getByRole("row", { name: "ssn" });
  await press(column, "Add a mask…");
  await press(page.getByRole("dialog"), "Save");
  await shows(column, "Hidden whole");

  await press(page, "Export Schema");
  const zip = await downloaded(page, () => press(page, "Multi-File (ZIP)"));
  expect(zip.name).toMatch(/\.zip$/);
  expect(Buffer.from(unzipSync(zip.bytes)["schemas/public/tables/people.sql"]).toString()).toContain("ssn text");
  await press(page, "Export Schema");
  expect((await downloaded(page, () => press(page, "Single File"))).bytes.toString()).toContain(
    "CREATE TABLE public.people",
  );
});

test("the editor completes names, draws lineage, and shows and exports masks", async () => {
  const { database, reader } = await createReading(PEOPLE, { "people.ssn": "bb.default" });
  const page = await visit(editorOn(database), { as: reader });
  await shows(page.getByRole("navigation", { name: "Tables" }), "people");
  await write(page, "SELECT name, upper(ssn) AS secret FROM ");
  await page.keyboard.type("peo");
  await shows(page.getByRole("listbox"), "people");
  await page.keyboard.type("ple");
  await page.getByRole("img", { name: "people.ssn to secret" }).waitFor();

  await page.keyboard.press("Control+Enter");
  const grid = page.getByRole("table", { name: "Rows" });
  await shows(grid.getByRole("columnheader", { name: "Masked" }), "secret");
  expect(await grid.getByRole("cell").allInnerTexts()).toEqual(["1", "<b>A</b>", M]);
  await press(page, "Export");
  const { bytes } = await downloaded(page, () => press(page, "CSV"));
  const exported = Buffer.concat(Object.values(unzipSync(bytes))).toString();
  expect([exported.includes(M), exported.includes("000-11")]).toEqual([true, false]);
});

test("a refused read leads to a request for access, and a write to a proposed change", async () => {
  const project = await createProject({ settings: { requireIssueApproval: true } });
  const database = await project.database(PEOPLE);
  const page = await visit(editorOn(database), { as: await project.member("projectDeveloper") });
  await write(page, "SELECT name FROM people");
  await press(page, "Run");
  await press(page, "Request access");
  await page.getByLabel("Reason").fill("A report");
  await press(page, "Send request");
  await shows(page.getByRole("main"), /Waits for approval.*A report/s);

  const owner = await visit(page.url());
  await press(owner, "Approve");
  await press(owner.getByRole("dialog"), "Approve");
  await shows(owner.getByRole("main"), "Approved by admin@example.com");
  await page.goto(editorOn(database));
  await press(page, "Run");
  await shows(page.getByRole("table", { name: "Rows" }), "<b>A</b>");

  await write(page, "DELETE FROM people");
  await press(page, "Propose as a change");
  await page.getByLabel("Title").fill("Forget everybody");
  await press(page, "Check and propose");
  await shows(page.getByRole("main"), /Forget everybody.*Waits for approval.*NO_WHERE/s);
  expect(await database.value("SELECT count(*)::int FROM people")).toBe(1);
});
