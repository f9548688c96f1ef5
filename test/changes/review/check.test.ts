import { expect, test } from "vitest";
import { metadata, sql, uniqueId, world } from "../../support/postgres.ts";
import { createProject, refusal } from "../../support/project.ts";
import { advicesOf, checkRelease, rulesAndLines, setRules } from "../../support/review.ts";
import { POSTGRES_PASSWORD } from "../../support/server.ts";

const users = (rows) =>
  `CREATE TABLE users (id int PRIMARY KEY, email text); INSERT INTO users SELECT generate_series(1, ${rows}); ANALYZE users;`;
const INDEX = "CREATE INDEX i ON users (email);";

async function setUp(rows = 3000) {
  const project = await createProject();
  const database = await project.database(users(rows));
  return { project, database, check: (files, more) => checkRelease(project, database, files, more) };
}

test("the schema carries over between files, and a failure ends the rehearsal", async () => {
  const { check } = await setUp();
  const checked = await check({
    "1.sql": "CREATE TABLE notes (id int)",
    "2.sql":
      "ALTER TABLE notes ADD PRIMARY KEY (id); ALTER TABLE users RENAME TO folk; INSERT INTO notes VALUES (1), (2)",
    "3.sql": "CREATE INDEX ON folk (email);\nSELECT nope\n  FROM folk",
    "4.sql": "SELECT 1",
  });
  expect(checked.results.map(({ file, riskLevel, affectedRows }) => [file, riskLevel, affectedRows])).toEqual([
    ["1.sql", "LOW", "0"],
    ["2.sql", "MODERATE", "2"],
    ["3.sql", "HIGH", "0"],
    ["4.sql", "HIGH", "0"],
  ]);
  expect(rulesAndLines(checked)).toEqual(["RENAME:1", "BLOCKING_INDEX:1", "STATEMENT_FAILS:2", "NOT_REHEARSED:1"]);
  expect(advicesOf(checked)[1].content).toContain("public.folk (about 3,000 rows)");
  expect(advicesOf(checked)[2]).toMatchObject({ startPosition: { line: 2, column: 8 }, sourceLine: "SELECT nope" });
});

test("applied files are left out; an edited and a late one are errors", async () => {
  const { project, database, check } = await setUp();
  const applied = { "1.sql": "CREATE TABLE a (id int PRIMARY KEY)", "3.sql": "DELETE FROM a" };
  await project.apply(applied, database);
  expect(await check(applied)).toMatchObject({ results: [], riskLevel: "LOW" });
  const files = { ...applied, "1.sql": "CREATE TABLE a ()", "2.sql": "SELECT FROM a" };
  expect(advicesOf(await check(files))).toMatchObject([
    { file: "1.sql", title: "EDITED_FILE", status: "ERROR" },
    { file: "2.sql", title: "OUT_OF_ORDER", status: "ERROR" },
  ]);
  expect(advicesOf(await check(files, { allowOutOfOrder: true }))[1].status).toBe("SUCCESS");
});

test("a file that is partly applied is rehearsed from where it stopped", async () => {
  const { project, database, check } = await setUp();
  const start = "CREATE TABLE a (id int PRIMARY KEY); COMMIT;\n";
  expect((await project.apply({ "1.sql": `${start}SELECT 1 / 0` }, database)).status).toBe("FAILED");
  expect(rulesAndLines(await check(`${start}${INDEX}`))).toEqual(["BLOCKING_INDEX:2"]);
});

test("databases with one schema share a rehearsal, and each is judged by its own rows", async () => {
  const { project, database } = await setUp();
  const others = [await project.database(users(0)), await project.database(`${users(0)} ALTER TABLE users DROP email`)];
  const { results } = await checkRelease(
    project,
    [database, ...others],
    `${INDEX}\nALTER TABLE users ADD x int NOT NULL`,
  );
  expect(results.map(({ advices }) => advices.map(({ title }) => title))).toEqual([
    ["BLOCKING_INDEX", "NOT_NULL_WITHOUT_DEFAULT"],
    [],
    ["STATEMENT_FAILS"],
  ]);
  expect(await metadata(`SELECT count(*)::int FROM proofs WHERE project_id = '${project.id}'`)).toEqual([[1]]);
});

test("a table that was never analysed, or was emptied since, is not taken at its statistics' word", async () => {
  const project = await createProject();
  const fresh = await project.database(users(3000).replace("ANALYZE users;", ""));
  const emptied = await project.database(`${users(3000)} DELETE FROM users`);
  const { results } = await checkRelease(project, [fresh, emptied], `${INDEX} ALTER TABLE users ADD x int NOT NULL`);
  expect(results.map(({ advices }) => advices.length)).toEqual([2, 0]);
});

test("a check changes nothing on the target or its server, and leaves nothing behind", async () => {
  const { database, check } = await setUp();
  const role = uniqueId("r");
  const checked = await check(`CREATE ROLE ${role};
    DO $$ BEGIN CREATE ROLE ${role}_2; END $$;
    GRANT SELECT ON users TO ${role}, ${role}_2;
    CREATE DATABASE ${role};
    ALTER DATABASE ${database.id} SET search_path = '';
    DELETE FROM public.users;`);
  expect(rulesAndLines(checked)).toEqual([
    "NOT_REHEARSED:1",
    "NOT_REHEARSED:2",
    "NOT_REHEARSED:4",
    "NOT_REHEARSED:5",
    "NO_WHERE:6",
  ]);
  expect(checked.affectedRows).toBe("3000");
  expect(
    await database.sql(`SELECT (SELECT count(*)::int FROM users), to_regnamespace('railyard'),
      (SELECT count(*)::int FROM pg_roles WHERE rolname ^@ '${role}'), (SELECT count(*)::int FROM pg_database WHERE datname = '${role}')`),
  ).toEqual([[3000, null, 0, 0]]);
});

test("a comment accepts one rule on one statement, and the risk stays", async () => {
  const { check } = await setUp();
  const checked = await check(`-- railyard:allow BLOCKING_INDEX it is night
    CREATE INDEX ON users (email);
    CREATE INDEX ON users (email);
    CREATE INDEX ON users (email); -- railyard:allow 814 by its code
    -- railyard:allow RENAME another rule
    CREATE INDEX ON users (email);
    -- railyard:allow NOT_NULL_WITHOUT_DEFAULT it would fail
    ALTER TABLE users ADD x int NOT NULL;`);
  expect(advicesOf(checked).map(({ status }) => status)).toEqual([
    "SUCCESS",
    "WARNING",
    "SUCCESS",
    "WARNING",
    "WARNING",
    "ERROR",
  ]);
  expect(advicesOf(checked)[0].content).toContain("Accepted: it is night");
  expect(await check("/* railyard:allow NO_WHERE meant */ DELETE FROM users")).toMatchObject({ riskLevel: "HIGH" });
});

test("a project sets levels, sizes and naming patterns", async () => {
  const { project, check } = await setUp(10);
  const files = `${INDEX}\nCREATE TABLE "Notes" ("Id" int CONSTRAINT "Key" UNIQUE);\nCREATE INDEX idx_good ON "Notes" ("Id"); CREATE TABLE good (id int CONSTRAINT good_pk PRIMARY KEY)`;
  expect(rulesAndLines(await check(files))).toEqual(["NO_PRIMARY_KEY:2"]);
  const naming = ["TABLE", "COLUMN", "CONSTRAINT"].map((kind) => ({ type: `NAMING_${kind}`, level: "WARNING" }));
  const rules = [
    { type: "BLOCKING_INDEX", level: "ERROR" },
    { type: "NO_PRIMARY_KEY", level: "OFF" },
    { type: "NAMING_INDEX", level: "WARNING", format: "idx_.+" },
  ];
  await setRules(project, { largeTableRows: 5, rules: [...rules, ...naming] });
  const checked = await check(files);
  expect(rulesAndLines(checked)).toEqual([
    "BLOCKING_INDEX:1",
    "NAMING_INDEX:1",
    "NAMING_TABLE:2",
    "NAMING_COLUMN:2",
    "NAMING_CONSTRAINT:2",
  ]);
  expect(advicesOf(checked)[0].status).toBe("ERROR");

  for (const [rule, message] of [
    [{ type: "STATEMENT_FAILS", level: "OFF" }, /always an error/],
    [{ type: "NAMING_TABLE", level: "ERROR", format: "(" }, /not a regular expression/],
  ])
    await expect(setRules(project, { rules: [rule] })).rejects.toEqual(refusal("invalid_argument", message));
});

test("a role with few rights: what it does not own is an error, and so is having no scratch database", async () => {
  const username = uniqueId("r");
  await sql(world.ports.newest, "postgres", `CREATE ROLE ${username} LOGIN PASSWORD '${POSTGRES_PASSWORD}'`);
  const project = await createProject({ source: { username } });
  const database = await project.database(
    `${users(1)} CREATE TABLE own (id int PRIMARY KEY); ALTER TABLE own OWNER TO ${username}`,
  );
  const check = () => checkRelease(project, database, "ALTER TABLE own ADD x int;\nALTER TABLE users ADD x int");
  expect(advicesOf(await check())).toMatchObject([
    { title: "CHECK_INCOMPLETE", status: "ERROR", content: expect.stringMatching(/CREATEDB/) },
  ]);
  await database.sql(`ALTER ROLE ${username} CREATEDB CREATEROLE`);
  expect(rulesAndLines(await check())).toEqual(["NOT_OWNER:2"]);
});

test("a file of many rows is rehearsed, and a mistake among them is found", async () => {
  const { check } = await setUp();
  const rows = Array.from({ length: 2000 }, (_, n) => `INSERT INTO users VALUES (${-n});\n`).join("");
  expect(await check(rows)).toMatchObject({ affectedRows: "2000", riskLevel: "LOW" });
  expect(rulesAndLines(await check(`${rows}INSERT INTO users VALUES ('x');\n${rows}`))).toEqual([
    "STATEMENT_FAILS:2001",
  ]);
});

test("another project's database is refused", async () => {
  const [{ project }, { database }] = await Promise.all([setUp(), setUp()]);
  await expect(checkRelease(project, database, "SELECT 1")).rejects.toEqual(
    refusal("invalid_argument", /has no database/),
  );
});

test("a declarative check gives the files' breaches, or the plan and its hazards at their declarations", async () => {
  const { check } = await setUp();
  const declare = (files, more) => check(files, { type: "DECLARATIVE", ...more });
  const table = (columns) =>
    `-- users\nCREATE TABLE public.users (${columns}, CONSTRAINT users_pkey PRIMARY KEY (id));`;

  expect(rulesAndLines(await declare({ "a.sql": "CREATE TABLE t (id int);\nCREATE INDEX ON public.t (id);" }))).toEqual(
    ["NO_SCHEMA:1", "UNNAMED_INDEX:2"],
  );
  expect(await declare({ "a.sql": table("id int, email text") })).toMatchObject({
    results: [],
    plans: [{ script: "" }],
    riskLevel: "LOW",
  });
  const indexed = await declare({
    "a.sql": `${table("id int, email text NOT NULL")} CREATE INDEX i ON public.users (email)`,
  });
  expect(indexed).toMatchObject({ results: [], plans: [{ script: expect.stringContaining("CONCURRENTLY") }] });

  const files = { "a.sql": "", "users.sql": table("id bigint, x int NOT NULL") };
  const checked = await declare(files);
  expect(
    advicesOf(checked)
      .map(({ file, title, startPosition }) => `${file}:${startPosition.line} ${title}`)
      .sort(),
  ).toEqual(["users.sql:2 DROP_COLUMN", "users.sql:2 NOT_NULL_WITHOUT_DEFAULT", "users.sql:2 TABLE_REWRITE"]);
  expect(checked.riskLevel).toBe("HIGH");
  const allowed = advicesOf(await declare(files, { allowDestructive: true }));
  expect(allowed.find(({ title }) => title === "DROP_COLUMN").status).toBe("SUCCESS");
});

test("a conversion that cuts values is a loss of data", async () => {
  const project = await createProject();
  const database = await project.database("CREATE TABLE t (n numeric)");
  const declare = (type) =>
    checkRelease(project, database, `CREATE TABLE public.t (n ${type})`, { type: "DECLARATIVE" });
  expect(rulesAndLines(await declare("integer"))).toEqual(["LOSES_DATA:1"]);
  expect(rulesAndLines(await declare("numeric NOT NULL"))).toEqual([]);
});
