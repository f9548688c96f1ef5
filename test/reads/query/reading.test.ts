import { strFromU8, unzipSync } from "fflate";
import { expect, test } from "vitest";
import { cli } from "../../support/cli.ts";
import { world } from "../../support/postgres.ts";
import { admin, post, refusal } from "../../support/project.ts";
import { createReading, M, queryAs } from "../../support/reading.ts";
import { POSTGRES_PASSWORD } from "../../support/server.ts";

const { project, database, reader, query } = await createReading(
  `CREATE TABLE t (id int, s text, secret text); INSERT INTO t VALUES (-1, '=1+1', 'x'), (2, E'a"b,\\n''c\\\\', 'y'), (3, NULL, NULL), (4, '', '');
   CREATE SEQUENCE counter; CREATE SCHEMA other; CREATE TABLE other.t AS SELECT 'other' AS s; CREATE EXTENSION dblink;
   CREATE FUNCTION run(q text) RETURNS text LANGUAGE plpgsql AS 'DECLARE v text; BEGIN EXECUTE q INTO v; RETURN v; END';
   CREATE FUNCTION stubborn() RETURNS void LANGUAGE plpgsql AS 'BEGIN LOOP BEGIN PERFORM pg_sleep(1); EXCEPTION WHEN query_canceled THEN NULL; END; END LOOP; END';
   CREATE VIEW files AS SELECT pg_ls_dir('.')`,
  { "t.secret": "bb.default" },
);

test.each([
  "UPDATE t SET id = 0",
  "SELECT 1; COMMIT; DELETE FROM t",
  "SET transaction_read_only = off; DELETE FROM t",
  "SET statement_timeout = 0",
  "SET ROLE postgres",
  "SELECT id FROM t FOR UPDATE",
  "SELECT nextval('counter')",
  "SELECT set_config('search_path', 'other', false)",
  "SELECT ('PG_VERSION'::text).pg_read_file",
  "TABLE files",
  "SELECT pg_advisory_lock(1)",
  "SELECT pg_notify('a', 'b')",
  "SELECT lo_creat(-1)",
  "SELECT pg_cancel_backend(pg_backend_pid())",
  "SELECT current_setting('data_directory')",
  "SHOW ALL",
  "SELECT rolpassword FROM pg_authid",
  "SELECT query FROM pg_stat_activity",
  "SELECT dblink_get_connections()",
  "SELECT run('SELECT 1')",
])("%s is refused, also for an admin", async (statement) => {
  const { error, cells, postgresError } = await queryAs(admin, database)(statement);
  expect({ error, cells, postgresError }).toEqual({
    error: expect.stringMatching(/only reads|may not use|cannot tell/),
    cells: [],
  });
  expect(await database.sql("SELECT sum(id)::int, (SELECT is_called FROM counter) FROM t")).toEqual([[8, false]]);
});

test.each([
  "SELECT id, rank() OVER (ORDER BY s), percentile_cont(0.5) WITHIN GROUP (ORDER BY id), random(), gen_random_uuid() FROM t GROUP BY CUBE (id, s)",
  "SELECT to_char(d, 'YYYY'), age(d), pg_typeof(d), format('%s', d), concat_ws(',', 1, 2) FROM generate_series(now(), now(), '1 day') d",
  "SELECT table_name, obj_description(c.oid), pg_get_viewdef(c.oid) FROM information_schema.tables JOIN pg_class c ON relname = table_name",
  "SELECT current_setting('TimeZone'), version(), current_schema",
  "SHOW server_version",
  "EXPLAIN ANALYZE TABLE other.t",
])("%s is answered", async (statement) => {
  expect(await query(statement)).toMatchObject({ error: "", rowsCount: expect.stringMatching(/^[1-9]/) });
});

test("values are exact", async () => {
  const expected = {
    "9223372036854775807": { int64Value: "9223372036854775807" },
    "0": { int64Value: "0" },
    "1.10000000000000000001": { stringValue: "1.10000000000000000001" },
    "0.1::float8 + 0.2": { doubleValue: 0.30000000000000004 },
    "'-Infinity'::float4": { doubleValue: "-Infinity" },
    false: { boolValue: false },
    "''": { stringValue: "" },
    NULL: { nullValue: null },
    "''::bytea": { bytesValue: "" },
    "'{\"n\":  9007199254740993}'::json": { stringValue: '{"n":  9007199254740993}' },
    "timestamp '0099-03-01 10:00:00.00001'": {
      timestampValue: { googleTimestamp: "0099-03-01T10:00:00.000010Z", accuracy: 6 },
    },
    "timestamptz '2024-03-01 00:00:00.123456Z'": {
      timestampTzValue: {
        googleTimestamp: "2024-03-01T00:00:00.123456Z",
        zone: "-03:30",
        offset: -12_600,
        accuracy: 6,
      },
    },
    "timestamp 'infinity'": { stringValue: "infinity" },
    "timestamp '0044-03-15 BC'": { stringValue: "0044-03-15 00:00:00 BC" },
  };
  const statement = `SET TIME ZONE 'America/St_Johns'; SELECT ${Object.keys(expected).map((value) => `${value} AS a`)}`;
  const { results } = (await post("SQLService/Query", { name: database.name, statement })).body;
  expect(results[1].rows).toEqual([{ values: Object.values(expected) }]);
  expect(results[1].columnTypeNames.slice(0, 4)).toEqual(["INT4", "INT8", "NUMERIC", "FLOAT8"]);
});

test("the search path can be given or set, for a query and for its span", async () => {
  for (const request of [
    { statement: "SELECT s FROM t", schema: "other" },
    { statement: "SET search_path = other; SELECT s FROM t" },
  ]) {
    expect((await query(request.statement, request)).cells).toEqual([["other"]]);
    const { spans } = await reader.call("SQLService/GetQuerySpan", { name: database.name, ...request });
    expect(spans.at(-1).results[0].sourceColumns).toEqual([
      { database: database.id, schema: "other", table: "t", column: "s" },
    ]);
  }
});

test("a mistake gets PostgreSQL's own error, or the line of the syntax error", async () => {
  expect((await query("SELECT nope FROM t")).postgresError).toMatchObject({ code: "42703", position: 8 });
  expect((await query("SELECT 1;\nSELECT FROM FROM")).syntaxError).toEqual({ startPosition: { line: 2, column: 13 } });
});

test("a result is cut on the server, by rows and by bytes, and says so", async () => {
  const endless = "WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT n";
  expect(await query(`${endless} FROM r`, { limit: 3 })).toMatchObject({ rowsCount: "3", truncated: true });
  expect(await query(`${endless} FROM r`, { limit: 20_000 })).toMatchObject({ rowsCount: "10000", truncated: true });
  expect(await query("SELECT id FROM t", { limit: 4 })).toMatchObject({ rowsCount: "4", truncated: false });
  expect(await query(`${endless}, repeat('x', 3000000) FROM r`)).toMatchObject({ rowsCount: "5", truncated: true });
  expect((await query("SELECT repeat('x', 40000000)")).error).toMatch(/over the limit of 16 MB/);
  await expect.poll(() => database.isRunning("repeat")).toBe(false);
});

test("behind Neon's driver, too, a result is cut by bytes", async () => {
  const connectionUrl = `postgres://postgres:${POSTGRES_PASSWORD}@embedded.localhost/postgres`;
  const neon = await createReading(
    "",
    {},
    { port: world.ports.embedded, source: { connectionUrl, host: "", port: "" } },
  );
  expect(await neon.query("SELECT repeat('x', 3000000) FROM generate_series(1, 9)")).toMatchObject({
    rowsCount: "5",
    truncated: true,
  });
  expect((await neon.query("SELECT repeat('x', 40000000)")).error).toMatch(/over the limit of 16 MB/);
});

test("a slow query's reply is whole", async () => {
  expect((await query("SELECT 'late' FROM pg_sleep(1.2)")).cells).toEqual([["late"]]);
});

test("a query whose caller hangs up is ended, even one that ignores a cancel", async () => {
  const hangUp = new AbortController();
  const request = fetch(`${world.url}/bytebase.v1.SQLService/Query`, {
    method: "POST",
    headers: { "content-type": "application/json", authorization: `Bearer ${reader.token}` },
    body: JSON.stringify({ name: database.name, statement: "SELECT stubborn()" }),
    signal: hangUp.signal,
  }).catch(() => {});
  await expect.poll(() => database.isRunning("SELECT stubborn")).toBe(true);
  hangUp.abort();
  await request;
  await expect.poll(() => database.isRunning("SELECT stubborn"), { timeout: 15_000 }).toBe(false);
});

test.each([
  ["brackets", `SELECT ${"(".repeat(50_000)}1${")".repeat(50_000)}`],
  ["operators", `SELECT 1${"+1".repeat(100_000)}`],
  ["a few hundred operators", `SELECT 1${"+1".repeat(600)}`],
  ["NOT", `SELECT ${"NOT ".repeat(20_000)}true`],
  ["joins", `SELECT FROM t${" CROSS JOIN t".repeat(2000)}`],
])("deep nesting of %s is refused, and the next request works", async (_, statement) => {
  const tooDeep = /more than 500 levels/;
  await expect(reader.call("SQLService/GetQuerySpan", { name: database.name, statement })).rejects.toEqual(
    refusal("invalid_argument", tooDeep),
  );
  expect(
    await query(statement).then(
      ({ error }) => error,
      ({ message }) => message,
    ),
  ).toMatch(tooDeep);
  expect((await query("SELECT 1")).cells).toEqual([["1"]]);
});

test.each([
  ["subqueries", `${"SELECT * FROM (".repeat(240)}SELECT 1${") s".repeat(240)}`],
  ["scalar subqueries", `${"SELECT (".repeat(240)}SELECT 1${")".repeat(240)}`],
  ["calls", `SELECT ${"abs(".repeat(490)}1${")".repeat(490)}`],
  ["operators", `SELECT 1${"*1".repeat(490)}`],
  ["a chain of unions", `SELECT 1${" UNION SELECT 1".repeat(600)}`],
])("nesting of %s within the limit is answered", async (_, statement) => {
  expect(await query(statement)).toMatchObject({ error: "", cells: [["1"]] });
});

async function exported(format, statement, more = {}) {
  const { content } = await reader.call("SQLService/Export", { name: database.name, statement, format, ...more });
  const files = Object.entries(unzipSync(Buffer.from(content, "base64")));
  return Object.fromEntries(
    files.map(([path, bytes]) => [path.replace(`${project.id}/${database.id}/statement-`, ""), strFromU8(bytes)]),
  );
}

test("an export is masked, stays text in a spreadsheet, and says when it is cut", async () => {
  const statement = 'SELECT id, s AS "@s", secret FROM t ORDER BY id';
  expect(await exported("CSV", statement)).toEqual({
    "1.sql": statement,
    "1.result.csv": `"id","'@s","secret"\r\n-1,"'=1+1","${M}"\r\n2,"a""b,\n'c\\","${M}"\r\n3,,"${M}"\r\n4,"","${M}"\r\n`,
  });
  expect(await exported("CSV", statement, { limit: 1 })).toHaveProperty(["1.truncated.txt"]);
  const json = await exported("JSON", "SELECT 1 a, 9007199254740993 a, 0.10 a_2, true, NULL n");
  expect(JSON.parse(json["1.result.json"])).toMatchObject([{ a: 1, a_3: "9007199254740993", a_2: "0.10", n: null }]);

  const copy = await project.database("CREATE TABLE t (id int, s text)");
  await copy.sql((await exported("SQL", "SELECT id, s FROM t"))["1.result.sql"]);
  expect(await copy.sql("TABLE t")).toEqual(await database.sql("SELECT id, s FROM t"));
  await expect(exported("CSV", "SELECT 1 FROM t WHERE secret = ''")).rejects.toEqual(
    refusal("permission_denied", /t\.secret/),
  );
});

test("the data_query policy caps rows and forbids exports", async () => {
  const other = await createReading("");
  const policy = { type: "DATA_QUERY", queryDataPolicy: { maximumResultRows: 2, disableExport: true } };
  await admin("OrgPolicyService/CreatePolicy", { parent: other.project.name, policy });
  expect(await other.query("SELECT generate_series(1, 9)", { limit: 5 })).toMatchObject({
    rowsCount: "2",
    truncated: true,
  });
  const request = { name: other.database.name, statement: "SELECT 1", format: "CSV" };
  await expect(other.reader.call("SQLService/Export", request)).rejects.toEqual(
    refusal("permission_denied", /forbids exports/),
  );
});

test("each query and refusal is audited whole, without rows", async () => {
  const own = await createReading("CREATE TABLE t AS SELECT 'a-value' AS s");
  const statements = [`SELECT /* ${"x".repeat(20_000)} */ s FROM t`, "DROP TABLE t", "SELECT s::int FROM t"];
  for (const statement of statements) await own.query(statement);
  const { auditLogs } = await admin("AuditLogService/SearchAuditLogs", {
    parent: own.project.name,
    filter: 'method == "/bytebase.v1.SQLService/Query"',
  });
  expect(auditLogs.map(({ request, severity }) => [JSON.parse(request).statement, severity]).reverse()).toEqual(
    statements.map((statement, index) => [statement, index === 0 ? "INFO" : "WARNING"]),
  );
  expect(JSON.stringify(auditLogs)).not.toContain("a-value");
});

test("railyard span prints the lineage as a tree", async () => {
  const { code, stdout } = await cli([
    "span",
    "--database",
    database.name,
    "SELECT id, s || secret AS both FROM t WHERE id > 0",
  ]);
  expect([code, stdout]).toEqual([
    0,
    `SELECT
├─ columns
│  ├─ id (plain)
│  │  └─ public.t.id
│  └─ both (masked)
│     ├─ public.t.s
│     └─ public.t.secret
├─ shaped by
│  └─ public.t.id
└─ tables
   └─ public.t
Allowed
`,
  ]);
});
