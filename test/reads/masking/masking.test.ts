import { createHash } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { uniqueId, world } from "../../support/postgres.ts";
import { admin, refusal } from "../../support/project.ts";
import { createReading, M, queryAs, setMasks } from "../../support/reading.ts";

const PEOPLE = `
  CREATE TABLE people (id int PRIMARY KEY, name text, ssn text, salary int, tags text[]);
  INSERT INTO people VALUES (1, 'Ann', '123-45-6789', 100, '{a}'), (2, 'Bo', NULL, 200, '{}');`;
const MASKS = { "people.ssn": "bb.default", "people.salary": "bb.default", "people.tags": "bb.default" };

const CODE = `
  CREATE FUNCTION ssn_of(k int) RETURNS text LANGUAGE sql AS 'SELECT ssn FROM people WHERE id = k';
  CREATE FUNCTION all_ssns() RETURNS SETOF text LANGUAGE sql AS 'SELECT ssn FROM people';
  CREATE FUNCTION greeting(p people) RETURNS text LANGUAGE sql AS 'SELECT ''Hi '' || p.name';
  CREATE FUNCTION noisy(c int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN
    RAISE NOTICE 'seen %', (SELECT ssn FROM people WHERE id = 1); RETURN c; END $$;
  CREATE VIEW numbers AS SELECT ssn::int > 0 AS positive, random() * ssn::int AS drawn FROM people;
  CREATE TABLE bands (salary int, note text) PARTITION BY RANGE (salary);
  CREATE TABLE bands_low PARTITION OF bands FOR VALUES FROM (0) TO (150);
  CREATE TABLE base (s text); CREATE TABLE left_heir () INHERITS (base); CREATE TABLE right_heir () INHERITS (base);
  INSERT INTO right_heir VALUES ('x');`;

describe.each(["oldest", "newest"])("on the %s PostgreSQL", async (which) => {
  const masks = { ...MASKS, "bands.salary": "bb.default", "left_heir.s": "bb.default" };
  const { query, reader, database } = await createReading(PEOPLE + CODE, masks, { port: world.ports[which] });

  test.each([
    [
      "SELECT * FROM people ORDER BY id DESC",
      [
        ["2", "Bo", M, M, M],
        ["1", "Ann", M, M, M],
      ],
    ],
    ["SELECT sum(salary), count(ssn), count(*) FROM people", [[M, M, "2"]]],
    ["SELECT greeting(p), p.greeting, (p).name, p.ctid FROM people p WHERE id = 1", [["Hi Ann", "Hi Ann", "Ann", M]]],
    ["SELECT (s.x).ssn || '' FROM (SELECT x FROM people x (id, ssn, other)) s", [[M], [M]]],
    ["SELECT s FROM base UNION ALL SELECT s FROM right_heir", [[M], [M]]],
    ["SELECT pg_size_pretty(pg_total_relation_size('people'))", [[M]]],
    ["SELECT relname, relpages FROM pg_class WHERE relname = 'people'", [["people", M]]],
  ])("%s", async (text, cells) => {
    expect(await query(text)).toMatchObject({ error: "", cells });
  });

  test.each([
    "1 / (salary - 100)",
    "'é€😀' || public . people /* . */ . \"ssn\"::int",
    "U&\"s!0073n\" UESCAPE '!'::int",
    "tags[1]::int",
    "(people).ssn::int",
    "ssn_of(id)::int",
    "(SELECT ssn)::int",
    "((ROW(id, ssn)).f2)::int",
    "(to_jsonb(people.*) ->> 'ssn')::int",
    "pg_sleep(salary)",
    "(ssn).int4",
  ])("the masked value never gets into %s, where it could fail or take its time", async (expression) => {
    expect(await query(`SELECT id, ${expression} FROM people WHERE id = 1`)).toMatchObject({
      error: "",
      cells: [["1", M]],
    });
  });

  test.each([
    ["SELECT id FROM people WHERE ssn IS NULL", /public\.people\.ssn may not filter/],
    ["SELECT count(*) FROM people GROUP BY salary", /public\.people\.salary/],
    ["SELECT id, unnest(tags) FROM people", /public\.people\.tags/],
    ["SELECT note FROM bands_low", /public\.bands_low\.salary/],
    ["SELECT all_ssns()::int", /give it away by an error/],
    ["EXPLAIN SELECT id FROM people", /estimates depend on the masked columns of public\.people/],
    ["SELECT relname FROM pg_class ORDER BY relpages", /size/],
    ["SELECT * FROM pg_stats", /pg_catalog\.pg_stats/],
  ])("%s is refused, and its span says so", async (statement, why) => {
    expect(await query(statement)).toMatchObject({ error: expect.stringMatching(why), cells: [] });
    const verdict = await reader.call("SQLService/GetQuerySpan", { name: database.name, statement });
    expect(verdict).toMatchObject({ allowed: false, reasons: [expect.stringMatching(why)] });
  });

  test("errors and notices are hidden only where they could quote a masked value", async () => {
    const failed = await query("SELECT drawn FROM numbers");
    expect(failed.error).toMatch(/that is hidden/);
    expect(JSON.stringify(failed)).not.toContain("123-45");
    expect(await query("SELECT noisy(1)")).toMatchObject({ cells: [["1"]], messages: [] });
    expect((await query("SELECT name::int FROM people")).postgresError).toMatchObject({ code: "22P02" });
    expect((await query("SELECT ssn + 1 FROM people")).postgresError).toMatchObject({ code: "42883", position: 12 });
  });
});

describe("a change behind Railyard's back", () => {
  test.each([
    ["a renamed column", "ALTER TABLE people RENAME ssn TO code", "SELECT code FROM people"],
    [
      "swapped names",
      "ALTER TABLE people RENAME ssn TO x; ALTER TABLE people RENAME name TO ssn; ALTER TABLE people RENAME x TO name",
      "SELECT name FROM people",
    ],
    [
      "a moved table",
      "CREATE SCHEMA s; ALTER TABLE people SET SCHEMA s; ALTER TABLE s.people RENAME TO folk",
      "SELECT ssn FROM s.folk",
    ],
    [
      "a table made anew",
      "ALTER TABLE people RENAME TO old; CREATE TABLE people AS TABLE old",
      "SELECT ssn FROM people",
    ],
    [
      "a replaced function",
      "CREATE OR REPLACE FUNCTION f(bigint) RETURNS text LANGUAGE sql AS 'SELECT max(ssn) FROM people'",
      "SELECT f(id) FROM people",
    ],
    [
      "a new overload",
      "CREATE FUNCTION f(int) RETURNS text LANGUAGE sql AS 'SELECT max(ssn) FROM people'",
      "SELECT f(id) FROM people",
    ],
    [
      "a new operator",
      "CREATE FUNCTION g(int, text) RETURNS text LANGUAGE sql AS 'SELECT max(ssn) FROM people'; CREATE OPERATOR || (leftarg = int, rightarg = text, function = g)",
      "SELECT id || name FROM people",
    ],
    [
      "a view that shadows a table",
      "CREATE SCHEMA postgres; CREATE VIEW postgres.people AS SELECT ssn AS name FROM people",
      "SELECT name FROM people",
    ],
    [
      "a new parent",
      "CREATE TABLE everyone (ssn text); ALTER TABLE people INHERIT everyone",
      "SELECT ssn FROM everyone",
    ],
  ])("%s does not lift a mask", async (_, change, statement) => {
    const { query, database, reader } = await createReading(
      `${PEOPLE} CREATE FUNCTION f(bigint) RETURNS text LANGUAGE sql RETURN ''`,
      MASKS,
    );
    await database.sql(change);
    expect(await query(statement)).toMatchObject({ error: "", cells: [[M], [M]] });
    // The query has brought the cache and the settings up to date.
    expect(await query(statement)).toMatchObject({ error: "", cells: [[M], [M]] });
    const { spans } = await reader.call("SQLService/GetQuerySpan", { name: database.name, statement });
    expect(spans[0].results[0].masked).toBe(true);
  });

  test("a function that is replaced while the query waits to run does not leak", async () => {
    const schema = (column) =>
      `CREATE OR REPLACE FUNCTION f() RETURNS text LANGUAGE sql AS 'SELECT max(${column}) FROM people'`;
    const { query, database } = await createReading(
      `${PEOPLE} CREATE TABLE gate (); INSERT INTO gate DEFAULT VALUES; ${schema("name")}`,
      MASKS,
    );
    const holder = await database.session();
    await holder.query("BEGIN; LOCK gate");
    const reply = query("SELECT f() FROM gate");
    await expect.poll(() => database.isRunning("FROM gate")).toBe(true);
    await holder.query(`${schema("ssn")}; COMMIT`);
    await holder.end();
    expect(await reply).toMatchObject({ error: "", cells: [[M]] });
  });
});

test("row-level security on a masked column counts as filtering by it", async () => {
  const [username, password] = [uniqueId("app"), uniqueId()];
  const { query, database, project } = await createReading(
    `${PEOPLE} ALTER TABLE people ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON people USING (salary > 150 OR name = current_setting('app.name', true));
     CREATE ROLE ${username} LOGIN PASSWORD '${password}'; GRANT SELECT ON people TO ${username}`,
    MASKS,
  );
  expect((await query("SELECT id FROM people")).cells).toHaveLength(2);
  const dataSource = {
    id: "ro",
    type: "READ_ONLY",
    host: "127.0.0.1",
    port: String(database.port),
    username,
    password,
  };
  await admin("InstanceService/AddDataSource", { name: project.instance, dataSource });
  expect((await query("SELECT id FROM people")).error).toMatch(/people\.salary may not filter/);
  await setMasks(database, {});
  expect((await query("SELECT id, user FROM people")).cells).toEqual([["2", username]]);
  await expect(query("SELECT 1", { dataSourceId: "admin" })).rejects.toEqual(
    refusal("failed_precondition", /may not use the ADMIN/),
  );
});

describe("semantic types, rules and exemptions", () => {
  const types = {
    word: { algorithm: { fullMask: { substitution: "secret" } } },
    range: {
      algorithm: {
        rangeMask: {
          slices: [
            { start: 4, end: 6, substitution: "#" },
            { start: 0, end: 1 },
          ],
        },
      },
    },
    inner: { algorithm: { innerOuterMask: { type: "INNER", prefixLen: 1, suffixLen: 4 } } },
    outer: { algorithm: { innerOuterMask: { type: "OUTER", prefixLen: 3, suffixLen: 2, substitution: "x" } } },
    md5: { algorithm: { md5Mask: { salt: "pepper" } } },
    hmac: { algorithm: { hmacMask: {} } },
    searchable: { allowFiltering: true },
  };
  beforeAll(() => {
    const semanticType = { types: Object.entries(types).map(([id, type]) => ({ id, ...type })) };
    return admin("SettingService/UpdateSetting", {
      setting: { name: "settings/SEMANTIC_TYPES", value: { semanticType } },
    });
  });

  test("a column gets its algorithm, and what is computed from it shows nothing", async () => {
    const { query, database } = await createReading(`${PEOPLE} INSERT INTO people VALUES (3, 'Cy', 'a😀')`);
    const md5 = (text) => createHash("md5").update(`${text}pepper`).digest("hex");
    const hex = expect.stringMatching(/^[\da-f]{64}$/);
    for (const [type, expected] of Object.entries({
      word: ["secret", "secret", "secret"],
      range: ["*23-#-6789", M, "*😀"],
      inner: ["1******6789", M, M],
      outer: ["xxx-45-67xx", M, M],
      md5: [md5("123-45-6789"), M, md5("a😀")],
      hmac: [hex, M, hex],
      "bb.default-partial": ["**3-45**", M, M],
    })) {
      await setMasks(database, { "people.ssn": type });
      const { cells, masked } = await query("SELECT ssn, reverse(ssn) FROM people ORDER BY id");
      expect(cells, type).toEqual(expected.map((cell) => [cell, type === "word" ? "secret" : M]));
      expect(masked[0].semanticTypeId).toBe(type);
    }
  });

  test("a type can allow filtering, and its salt is only shown to those who may set it", async () => {
    const { query, reader } = await createReading(PEOPLE, { "people.ssn": "searchable" });
    expect((await query("SELECT name, ssn FROM people WHERE left(ssn, 3) = '123'")).cells).toEqual([["Ann", M]]);
    const shownTo = async (call) =>
      JSON.stringify(await call("SettingService/GetSetting", { name: "settings/SEMANTIC_TYPES" }));
    expect([await shownTo(admin), await shownTo(reader.call)].map((text) => text.includes("pepper"))).toEqual([
      true,
      false,
    ]);
  });

  test("a rule beats the column's own type, and an exemption clears both until it expires", async () => {
    const { query, project, reader, database } = await createReading(PEOPLE, MASKS);
    const setPolicy = (name, body) =>
      admin("OrgPolicyService/UpdatePolicy", { allowMissing: true, policy: { name, ...body } });
    const expression = `resource.project_id == "${project.id}" && resource.column_name in ["ssn", "name"]`;
    await setPolicy("workspaces/-/policies/masking_rule", {
      maskingRulePolicy: { rules: [{ id: "r", semanticType: "word", condition: { expression } }] },
    });
    const read = async (as = query) => (await as("SELECT name, ssn, salary FROM people WHERE id = 1")).cells[0];
    expect(await read()).toEqual(["secret", "secret", M]);

    const exempt = (expression) =>
      setPolicy(`${project.name}/policies/masking_exemption`, {
        maskingExemptionPolicy: { exemptions: [{ members: [`user:${reader.email}`], condition: { expression } }] },
      });
    await exempt('resource.column_name != "name" && request.time < timestamp("2999-01-01T00:00:00Z")');
    expect(await read()).toEqual(["secret", "123-45-6789", "100"]);
    expect(await read(queryAs(admin, database))).toEqual(["secret", "secret", M]);
    await exempt('request.time < timestamp("2020-01-01T00:00:00Z")');
    expect(await read()).toEqual(["secret", "secret", M]);
    await admin("OrgPolicyService/DeletePolicy", { name: "workspaces/-/policies/masking_rule" });
    expect(await read()).toEqual(["Ann", M, M]);
  });

  test("a mistyped column or type is refused, and a reader can change neither masks nor exemptions", async () => {
    const { database, reader, project, query } = await createReading(PEOPLE, MASKS);
    await expect(setMasks(database, { "people.SSN": "word" })).rejects.toEqual(
      refusal("invalid_argument", /no column "public.people.SSN"/),
    );
    await expect(setMasks(database, { "people.ssn": "wrod" })).rejects.toEqual(
      refusal("invalid_argument", /no semantic type "wrod"/),
    );
    const policy = { type: "MASKING_EXEMPTION", maskingExemptionPolicy: { exemptions: [{ members: ["allUsers"] }] } };
    for (const [id, request] of Object.entries({
      "DatabaseCatalogService/UpdateDatabaseCatalog": { catalog: { name: `${database.name}/catalog` } },
      "OrgPolicyService/CreatePolicy": { parent: project.name, policy },
    }))
      await expect(reader.call(id, request)).rejects.toMatchObject({ code: "permission_denied" });
    expect((await query("SELECT ssn FROM people LIMIT 1")).cells).toEqual([[M]]);
  });
});
