import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, folder, rollOut, targetFlags } from "../support/cli.ts";
import { world } from "../support/postgres.ts";
import { privateServer } from "../support/private-server.ts";
import { admin, createGate, createProject, LOG_TABLE, logged, numberedFiles } from "../support/project.ts";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const failed = (message) => ({ code: 1, output: expect.stringMatching(message) });

test("goes stage by stage, no further than asked, and --plan promotes", async () => {
  const project = await createProject();
  const databases = [
    await project.database(LOG_TABLE),
    await project.database(LOG_TABLE, { environment: "environments/prod" }),
  ];
  const output = join(folder(), "new/folder/result.json");
  const first = await rollOut(project, databases, numberedFiles(2), [
    "--output",
    output,
    "--release-id-template",
    "v{date}.{iteration}",
  ]);
  expect(first).toMatchObject({
    code: 0,
    output: expect.stringContaining(`test: ${databases[0].name} done, 2/2 files applied`),
  });
  expect(first.output).not.toContain("\x1b");
  const { plan } = readJson(output);
  expect(readJson(output)).toEqual({
    release: expect.stringMatching(/\/v\d{8}\.00$/),
    plan,
    rollout: `${plan}/rollout`,
  });
  expect(await Promise.all(databases.map(logged))).toEqual(["12", ""]);

  expect(await cli(["rollout", "--plan", plan])).toMatchObject(failed(/nothing to resume/));
  expect(await cli(["rollout", "--plan", plan, "--target-stage", "environments/prod"])).toMatchObject({ code: 0 });
  expect(await Promise.all(databases.map(logged))).toEqual(["12", "12"]);
});

test("a failure shows its place and SQL once, writes --output, and is retried by --plan", async () => {
  const project = await createProject();
  const databases = [await project.database(), await project.database()];
  const output = join(folder(), "result.json");
  const result = await rollOut(project, databases, { "m/1_a.sql": "SELECT 1;\nINSERT INTO log VALUES (1);" }, [
    "--output",
    output,
  ]);
  expect(result.code).toBe(1);
  expect(
    result.output.split(
      'm/1_a.sql:2: relation "log" does not exist\n  2 | INSERT INTO log VALUES (1);\n    |             ^\n',
    ),
  ).toHaveLength(2);
  const { plan } = readJson(output);
  expect((await cli(["status", "--plan", plan])).stdout).toMatch(/failed +0\/1 files applied[\s\S]*m\/1_a\.sql:2/);

  for (const database of databases) await database.sql(LOG_TABLE);
  expect(await cli(["rollout", "--plan", plan])).toMatchObject({ code: 0 });
  expect(await Promise.all(databases.map(logged))).toEqual(["1", "1"]);
});

test("takes the layouts of other tools", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE);
  const [insert, never] = [(n) => `INSERT INTO log VALUES (${n});`, "DROP TABLE log;"];
  const files = {
    ...{ "V1__a.sql": insert(1), "U1__a.sql": never, "2_b.up.SQL": insert(2), "2_b.down.sql": never },
    ...{
      "3_prisma/migration.sql": insert(3),
      "4_diesel/up.sql": insert(4),
      "4_diesel/down.sql": never,
      "4_diesel/metadata.toml": "",
      "README.md": "",
    },
  };
  expect(await rollOut(project, database, files, ["--file-pattern", "**/*"])).toMatchObject({ code: 0 });
  expect(await logged(database)).toBe("1234");
});

test("never exits 0 having done nothing by mistake, and spends no release on it", async () => {
  const project = await createProject();
  const database = await project.database(LOG_TABLE);
  const good = numberedFiles(1);
  for (const [files, flags, message] of [
    [good, ["--target-stage", "environments/tset"], /environments\/tset does not exist.*environments\/test/],
    [good, ["--target-stage", "test"], /environments\/\{environment\}/],
    [good, ["--target-stage", ""], /environments\/\{environment\}/],
    [good, ["--plan", ""], /plans\/\{plan\}/],
    [good, ["--file-pattern", "nothing/*.sql"], /No file matches/],
    [{ "1_a.down.sql": "x" }, [], /only down migrations/],
    [
      { ...good, "seed.sql": "x", "2_e.sql": "", "3_l.sql": Buffer.from("\n'é'", "latin1") },
      [],
      /2_e\.sql: .*empty.*\n3_l\.sql:2: .*UTF-8.*\nseed\.sql: .*no version/,
    ],
    [{ ...good, "001_again.sql": "x" }, [], /given twice/],
    [{ ...good, "2_code.go": "x" }, ["--file-pattern", "*"], /2_code\.go: .*not a \.sql file/],
    [good, ["2_expanded.sql"], /Put --file-pattern in quotes/],
    [good, ["--release-id-template", "{month}{iteration}"], /\{month\}/],
    [good, ["--timeout", "5"], /with its unit/],
    [good, ["--custom-header", "Authorization: x"], /cannot set Authorization/],
    [good, ["--access-token", "stale"], /refused the token/],
  ]) {
    expect(await rollOut(project, database, files, flags)).toMatchObject(failed(message));
  }
  expect((await admin("ReleaseService/ListReleases", { parent: project.name })).releases).toEqual([]);
  expect(await rollOut(project, database, good, ["--target-stage", "environments/prod"])).toMatchObject(
    failed(/No target is in environments\/prod/),
  );
  expect(await cli(["rollout", ...targetFlags(project, database)], { cwd: folder(good) })).toMatchObject({
    code: 0,
    output: expect.stringContaining("Nothing has run"),
  });
  expect(await logged(database)).toBe("");
});

test("on GitHub, a service account rolls out, the commit is recorded, and SQL stays text", async () => {
  const project = await createProject();
  const database = await project.database();
  const { email, serviceKey } = await admin("ServiceAccountService/CreateServiceAccount", {
    parent: project.name,
    serviceAccountId: "ci",
  });
  await admin("ProjectService/SetIamPolicy", {
    resource: project.name,
    policy: { bindings: [{ role: "roles/gitopsServiceAgent", members: [`serviceAccount:${email}`] }] },
  });
  const summary = join(folder(), "summary.md");
  const env = {
    ...{
      RAILYARD_URL: "",
      RAILYARD_ACCESS_TOKEN: "",
      BYTEBASE_URL: `${world.url}/`,
      BYTEBASE_SERVICE_ACCOUNT: email,
      BYTEBASE_SERVICE_ACCOUNT_SECRET: serviceKey,
    },
    ...{
      GITHUB_ACTIONS: "true",
      GITHUB_SERVER_URL: "https://example.com",
      GITHUB_REPOSITORY: "a/b",
      GITHUB_SHA: "c0ffee",
      GITHUB_STEP_SUMMARY: summary,
    },
  };
  const { code, output } = await rollOut(
    project,
    database,
    { "1.sql": "DO $$ BEGIN RAISE E'\\n::add-mask::x\\n\\x1b[2J<img src=x>|##vso[a]'; END $$" },
    [],
    { env },
  );
  expect([code, output.includes("add-mask"), /^\s*::|##vso\[/m.test(output), output.includes("\x1b")]).toEqual([
    1,
    true,
    false,
    false,
  ]);
  expect(readFileSync(summary, "utf8")).toMatch(/\| failed \|.*&#60;img/);
  const { releases } = await admin("ReleaseService/ListReleases", { parent: project.name });
  expect(releases).toMatchObject([
    { creator: `users/${email}`, vcsSource: { vcsType: "GITHUB", url: "https://example.com/a/b/commit/c0ffee" } },
  ]);
});

test("SIGTERM cancels the running statement", async () => {
  const project = await createProject();
  const database = await project.database();
  const gate = await createGate(database);
  const running = rollOut(project, database, { "1.sql": gate.sql });
  await gate.reached();
  running.child.kill("SIGTERM");
  expect([await running, await database.isRunning("$gate$")]).toMatchObject([failed(/1 canceled/), false]);
  await gate.open();
});

test("waits out a restart of the server", async () => {
  const server = await privateServer();
  const project = await createProject({ server });
  const database = await project.database(LOG_TABLE);
  const gate = await createGate(database);
  const running = rollOut(project, database, { "0.sql": gate.sql, ...numberedFiles(2) });
  await gate.reached();
  await server.kill();
  await gate.open();
  await server.start();
  expect([await running, await logged(database)]).toMatchObject([{ code: 0 }, "12"]);
});

test("login, baseline and status adopt a database", async () => {
  const project = await createProject();
  const database = await project.database(
    `${LOG_TABLE}; CREATE TABLE schema_migrations AS SELECT 2 AS version, false AS dirty`,
  );
  const { email, password } = await project.member("projectOwner");
  const options = { cwd: folder(numberedFiles(3)), env: { RAILYARD_URL: "", RAILYARD_ACCESS_TOKEN: "" } };
  const login = (input) => cli(["login", "--url", world.url, "--email", email], { ...options, input });
  expect([await login("wrong\n"), await login(`${password}\n`)]).toMatchObject([
    failed(/password is wrong/),
    { code: 0 },
  ]);
  expect(statSync(join(options.cwd, "railyard/credentials.json")).mode & 0o777).toBe(0o600);

  const run = (command, ...flags) => cli([command, ...targetFlags(project, database), ...flags], options);
  expect(await run("baseline")).toMatchObject(failed(/--up-to/));
  expect(await run("baseline", "--from", "goose")).toMatchObject(failed(/goose_db_version/));
  expect(await run("baseline", "--from", "golang-migrate")).toMatchObject({
    code: 0,
    output: expect.stringContaining("recorded 2 files as applied, 1 still to roll out"),
  });
  expect((await run("status")).stdout).toMatch(/ test +2 +2 +- +3_step\.sql\n$/);
  await run("rollout", "--target-stage", "environments/test");
  expect([await logged(database), JSON.parse((await run("status", "--json")).stdout)]).toMatchObject([
    "3",
    { databases: [{ version: "3", pending: [], edited: [] }] },
  ]);
});
