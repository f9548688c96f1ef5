import { expect, test } from "vitest";
import {
  admin,
  createProject,
  LOG_TABLE,
  logged,
  numberedFiles,
  refusal,
  releaseFiles,
} from "../../support/project.ts";

const FILES = numberedFiles(5);
const baseline = (database, request, files = FILES) =>
  admin("RevisionService/BaselineDatabase", { parent: database.name, files: releaseFiles(files), ...request });

const flyway = (rows, table = "flyway_schema_history") =>
  `CREATE TABLE ${table} (installed_rank serial, version text, type text, success bool); INSERT INTO ${table} (version, type, success) VALUES ${rows}`;
const golangMigrate = (row) =>
  `CREATE TABLE schema_migrations (version bigint, dirty bool); INSERT INTO schema_migrations VALUES ${row}`;

test.each([
  ["a version", "", { upTo: "03" }, "45"],
  [
    "Flyway",
    flyway(
      "('2', 'BASELINE', true), ('3.0', 'SQL', true), (NULL, 'SQL', true), ('4', 'SQL', true), ('4', 'UNDO_SQL', true)",
    ),
    { history: { tool: "FLYWAY" } },
    "45",
  ],
  [
    "Flyway's table under another name",
    flyway("('1', 'SQL', true)", '"Old History"'),
    { history: { tool: "FLYWAY", table: 'public."Old History"' } },
    "2345",
  ],
  ["golang-migrate", golangMigrate("(4, false)"), { history: { tool: "GOLANG_MIGRATE" } }, "5"],
  [
    "dbmate",
    "CREATE TABLE schema_migrations AS SELECT unnest('{001,003}'::text[]) AS version",
    { history: { tool: "DBMATE" } },
    "245",
  ],
  [
    "goose",
    "CREATE TABLE goose_db_version (id, version_id, is_applied) AS VALUES (1, 0, true), (2, 1, true), (3, 2, true), (4, 2, false)",
    { history: { tool: "GOOSE" } },
    "2345",
  ],
])("a baseline from %s leaves the rest to the rollout", async (_, setup, source, remaining) => {
  const project = await createProject();
  const database = await project.database(`${LOG_TABLE}; ${setup}`);
  const preview = await baseline(database, { ...source, validateOnly: true });
  expect([preview.pending.map(({ version }) => version).join(""), await project.versions(database)]).toEqual([
    remaining,
    [],
  ]);
  expect(await baseline(database, source)).toEqual(preview);
  expect(await baseline(database, source)).toMatchObject({ recorded: [], alreadyRecorded: preview.recorded });
  await project.apply(FILES, database, { allowOutOfOrder: true });
  expect([await logged(database), (await project.versions(database)).sort().join("")]).toEqual([remaining, "12345"]);
});

test.each([
  ["", { upTo: "30" }, /No file has the version "30"/],
  ["", { history: { tool: "GOOSE" } }, /no table "goose_db_version"/],
  ["", { history: { tool: "GOOSE", table: "x; DROP TABLE log" } }, /cannot be read|no table/],
  [golangMigrate("(4, true)"), { history: { tool: "GOLANG_MIGRATE" } }, /as failed/],
  [golangMigrate("(4, false)"), { history: { tool: "DBMATE" } }, /no applied version/],
  [flyway("('1', 'SQL', true), ('2', 'SQL', false)"), { history: { tool: "FLYWAY" } }, /as failed/],
  [flyway("('77', 'SQL', true)"), { history: { tool: "FLYWAY" } }, /none of these files/],
])("a doubtful baseline records nothing: %#", async (setup, source, message) => {
  const database = await (await createProject()).database(setup);
  await expect(baseline(database, source)).rejects.toThrow(message);
  expect(await database.value("SELECT to_regnamespace('railyard')")).toBeNull();
});

test("an edit can be accepted, but only on purpose", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE);
  await project.apply(numberedFiles(1), database);
  const edited = numberedFiles(2, (n) => `-- why\nINSERT INTO log VALUES (${n});`);
  await expect(baseline(database, { upTo: "1" }, edited)).rejects.toEqual(refusal("already_exists", /--accept-edits/));
  await baseline(database, { upTo: "1", acceptEdits: true }, edited);
  expect([
    (await project.apply(edited, database)).status,
    await logged(database),
    await project.versions(database),
  ]).toEqual(["DONE", "12", ["1", "2"]]);
});

test("created revisions reach the ledger, and a deleted one runs again", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE);
  const release = await project.release(numberedFiles(2));
  const requests = release.files.map(({ version, sheet, path }) => ({
    revision: { version, sheet, release: release.name, file: `${release.name}/files/${path}` },
  }));
  const { revisions } = await admin("RevisionService/BatchCreateRevisions", { parent: database.name, requests });
  expect(revisions).toMatchObject(requests.map(({ revision }) => revision));
  await admin("RevisionService/DeleteRevision", revisions[1]);
  await project.apply(numberedFiles(3), database);
  expect([await logged(database), (await admin("RevisionService/GetRevision", revisions[1])).deleter]).toEqual([
    "23",
    "users/admin@example.com",
  ]);
});

test("the ledger has the last word after a restore, and its loss is not taken for a new database", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE);
  await project.apply(numberedFiles(3), database);
  await database.sql("DELETE FROM log WHERE n = 3; DELETE FROM railyard.ledger WHERE version = '3'");
  await admin("DatabaseService/SyncDatabase", database);
  expect(await project.versions(database)).toEqual(["1", "2"]);
  await project.apply(numberedFiles(3), database);
  expect(await logged(database)).toBe("123");

  await database.sql("DROP SCHEMA railyard CASCADE");
  expect([(await project.apply(numberedFiles(3), database)).detail, await logged(database)]).toEqual([
    expect.stringMatching(/ledger .* is gone/),
    "123",
  ]);
  await database.sql("DROP TABLE log");
  expect([(await project.apply({ "1.sql": LOG_TABLE }, database)).status, await project.versions(database)]).toEqual([
    "DONE",
    ["1"],
  ]);
});
