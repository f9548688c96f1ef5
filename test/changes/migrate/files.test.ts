import { beforeAll, describe, expect, test } from "vitest";
import { uniqueId, world } from "../../support/postgres.ts";
import { createProject, LOG_TABLE, logged } from "../../support/project.ts";

const table = (name) => `CREATE TABLE ${name} (i int);\n`;
const TABLES =
  "SELECT coalesce(string_agg(tablename, ',' ORDER BY tablename), '') FROM pg_tables WHERE schemaname = 'public'";
const INDEXES =
  "SELECT string_agg(indexrelid::regclass || ':' || indisvalid, ',' ORDER BY indexrelid::regclass::text) FROM pg_index WHERE indrelid = 't'::regclass";
const DUPLICATES = `${table("t")} INSERT INTO t VALUES (1), (1);`;

/**
 * A case is a list of steps on one database. A step runs `sql` directly, rolls `files` out (which must succeed, or
 * `fails` with a matching detail), and then a query must give an answer: `gives`.
 */
const CASES = {
  "files that go in one message still commit one by one, up to the one that fails": [
    {
      files: { "1.sql": table("a"), "2.sql": table("b"), "3.sql": table("c") + table("a"), "4.sql": table("d") },
      fails: /^3\.sql:2: relation "a" already exists/,
      gives: [`SELECT (${TABLES}) || count(*) || count(DISTINCT xmin::text) FROM railyard.ledger`, "a,b22"],
    },
    {
      files: { "1.sql": table("a"), "2.sql": table("b"), "3.sql": table("c"), "4.sql": "COMMENT ON TABLE c 'x'" },
      fails: /^4\.sql:1: syntax error/,
      gives: [TABLES, "a,b,c"],
    },
  ],
  "each file that can tell the time has its own": [
    {
      files: {
        "1.sql": "CREATE TABLE a (at timestamptz DEFAULT now())",
        "2.sql": "INSERT INTO a DEFAULT VALUES",
        "3.sql": "INSERT INTO a DEFAULT VALUES",
      },
      gives: ["SELECT count(DISTINCT at)::int FROM a", 2],
    },
  ],
  "a file that is stored, read and sent in pieces arrives whole": [
    {
      files: { "1.sql": `CREATE TABLE a (s text);\nCOPY a FROM stdin;\n${"😀é😀\r\n".repeat(400_000)}\\.\n` },
      gives: ["SELECT string_agg(s || n, ',') FROM (SELECT s, count(*) n FROM a GROUP BY s) g", "😀é😀400000"],
    },
  ],
  "a file of too many transactions is refused": [
    {
      files: { "1.sql": `-- txn-mode = off\n${"INSERT INTO a;\n".repeat(100_002)}` },
      fails: /^1\.sql:\d+: the file is over the limit of 100,000 transactions/,
      gives: [TABLES, ""],
    },
  ],
  "UTF-16 runs, and is no edit of the same text in UTF-8 with other line ends": [
    {
      files: { "1.sql": Buffer.from("\uFEFFCREATE TABLE a AS\r\nSELECT 'café😀' AS s;\r\n", "utf16le") },
      gives: ["TABLE a", "café😀"],
    },
    {
      files: { "001.sql": "CREATE TABLE a AS\nSELECT 'café😀' AS s;", "2.sql": `\uFEFF${table("b")}` },
      gives: [TABLES, "a,b"],
    },
  ],
  "an edited file fails the task before anything runs": [
    { files: { "1.sql": table("a"), "3.sql": table("c") } },
    {
      files: { "1.sql": table("a"), "3.sql": table("z"), "4.sql": table("d") },
      fails: /^3\.sql:1: .*edited/,
      gives: [TABLES, "a,c"],
    },
  ],
  "a version below an applied one needs to be allowed": [
    { files: { "10.sql": table("c") } },
    {
      files: { "9.sql": table("b"), "11.sql": table("d") },
      fails: /^9\.sql.*--allow-out-of-order/,
      gives: [TABLES, "c"],
    },
    {
      files: { "9.sql": table("b"), "11.sql": table("d") },
      config: { allowOutOfOrder: true },
      gives: [TABLES, "b,c,d"],
    },
  ],
  "a file of comments is recorded": [
    { files: { "1.sql": "-- nothing\n/* here */" }, gives: ["SELECT path FROM railyard.ledger", "1.sql"] },
  ],
  "down sections never run": [
    {
      files: {
        "1.sql":
          "-- migrate:up\nCREATE TABLE a (i int)\n-- migrate:down\nDROP TABLE a;\n-- migrate:up\nCREATE TABLE b (i int);\n-- migrate:down\n\\nonsense",
        "2.sql":
          "-- +goose up\r\n-- +goose StatementBegin\r\nCREATE TABLE c (i int);\r\n-- +goose StatementEnd\r\n-- +goose down\r\nDROP TABLE c;",
        "3.sql": `-- +migrate Up\n${table("d")}-- +migrate Down\nDROP TABLE d;`,
        "4.sql": `-- Up Migration\n${table("e")}-- Down Migration\nDROP TABLE e;`,
        "5.sql": `${table("f")}---- create above / drop below ----\nDROP TABLE f;`,
      },
      gives: [TABLES, "a,b,c,d,e,f"],
    },
  ],
  "a marker inside a string is text": [
    { files: { "1.sql": `SELECT $$\n-- migrate:down\n$$;${table("a")}` }, gives: [TABLES, "a"] },
  ],
  "pg_dump's output, whose empty search path does not reach the next file": [
    {
      files: {
        "1.sql":
          "\\restrict abc\r\nSET client_encoding = 'UTF8';\r\nSELECT pg_catalog.set_config('search_path', '', false);\r\nCREATE TABLE public.a (s text);\r\nCOPY public.a (s) FROM stdin;\r\né';\r\n\\N\r\n\\.\r\nCOPY public.a FROM stdin;\r\n\\.\r\n\\unrestrict abc\r\n",
        "2.sql": "INSERT INTO a VALUES ('z')",
      },
      gives: ["SELECT array_agg(s)::text FROM a", "{é';,NULL,z}"],
    },
  ],
  "another backslash command is refused before any file runs": [
    {
      files: { "1.sql": table("a"), "2.sql": "SELECT 1;\n\\connect other\n" },
      fails: /^2\.sql:2: \\connect/,
      gives: [TABLES, ""],
    },
  ],
  "so it is when the files are too large to hold at once": [
    {
      files: { "1.sql": `${table("a")}--${"x".repeat(1_200_000)}`, "2.sql": "\\i more.sql" },
      fails: /^2\.sql:1: \\i/,
      gives: [TABLES, ""],
    },
  ],
  "an error is traced to its line past wide characters, and its file leaves nothing": [
    {
      files: { "1.sql": table("a"), "2.sql": `${table("b")}SELECT '😀😀😀😀😀😀😀😀';\nSELECT 1,\n  x;` },
      fails: /^2\.sql:4: column "x"/,
      gives: [TABLES, "a"],
    },
    { files: { "1.sql": table("a"), "2.sql": `${table("b")}\nSELEC 1;\n` }, fails: /^2\.sql:3: syntax error/ },
    { files: { "1.sql": table("a"), "2.sql": `${table("b")}CREATE TABLE c` }, fails: /^2\.sql:2: syntax error/ },
    {
      files: { "1.sql": table("a"), "2.sql": `${table("b")}SELECT 'open;\n` },
      fails: /^2\.sql:2: unterminated quoted string at or near "'open;\n"$/,
    },
    {
      files: { "1.sql": table("a"), "2.sql": "COPY a FROM stdin;\n1\nx\n\\.\n" },
      fails: /^2\.sql:3: invalid input syntax for type integer: "x"/,
    },
    { files: { "1.sql": table("a"), "2.sql": table("b") }, gives: [TABLES, "a,b"] },
  ],
  "a failure past the first message of a large file rolls all of it back": [
    {
      files: { "1.sql": `${table("a")}${"INSERT INTO a VALUES (1);\n".repeat(40_000)}SELECT 1 / 0;` },
      fails: /^1\.sql:40002: division/,
      gives: [TABLES, ""],
    },
  ],
  "a deferred constraint fails the file, not the ledger": [
    {
      files: {
        "1.sql": "CREATE TABLE a (i int UNIQUE DEFERRABLE INITIALLY DEFERRED);\nINSERT INTO a VALUES (1), (1);",
      },
      fails: /^1\.sql:2: duplicate key/,
    },
  ],
  "a syntax error names a character that only looks right": [
    { files: { "1.sql": "CREATE TABLE a (\n\u00A0 i int)" }, fails: /^1\.sql:2: syntax.*\nThis line has U\+00A0/ },
    { files: { "1.sql": "SELECT \u2018a b c\u2019" }, fails: /U\+2018, which looks like a quote/ },
    { files: { "1.sql": "SELECT '\u00A0' a b -- \u2019" }, fails: /near "b"$/ },
  ],
  "values from rows stay out of failures": [
    { sql: "CREATE TABLE t (s text, n int); INSERT INTO t VALUES ('top \"secret'), ('top \"secret')" },
    { files: { "1.sql": "ALTER TABLE t ALTER s TYPE int USING s::int" }, fails: /integer: "…"$/ },
    { files: { "1.sql": "CREATE UNIQUE INDEX ON t (s)" }, fails: /Key \(s\)=\(…\) is duplicated\.$/ },
    {
      files: { "1.sql": "ALTER TABLE t ADD CHECK (n > 0); UPDATE t SET n = 0" },
      fails: /check constraint "t_n_check"$/,
    },
  ],
  "session state does not leak into the next file": [
    {
      files: {
        "1.sql":
          "SET statement_timeout = '1h'; SET lock_timeout = 0; SET app.x = 'y'; CREATE TEMP TABLE a (i int); PREPARE p AS SELECT 1; SET ROLE pg_monitor;",
        "2.sql": "PREPARE p AS SELECT 2; SET SESSION AUTHORIZATION pg_monitor;",
        "3.sql":
          "CREATE TABLE a AS SELECT concat_ws(' ', current_user, current_setting('statement_timeout'), current_setting('lock_timeout'), current_setting('app.x'))",
      },
      gives: ["TABLE a", "postgres 0 2s "],
    },
  ],
  "nor does a temporary table between files that go in one message": [
    {
      files: { "1.sql": table("a"), "2.sql": "CREATE TEMP TABLE a (i int)", "3.sql": "COMMENT ON TABLE a IS 'kept'" },
      gives: ["SELECT obj_description('public.a'::regclass)", "kept"],
    },
  ],
  "statements outside a transaction run in written order": [
    {
      files: {
        "1.sql": `${table("t")}/* c */ create  index\nconcurrently x ON t (i); REINDEX INDEX CONCURRENTLY x; VACUUM t; ALTER INDEX x RENAME TO y; CREATE INDEX CONCURRENTLY z ON t (i); DROP INDEX CONCURRENTLY y; DISCARD ALL;`,
      },
      gives: [INDEXES, "z:true"],
    },
    { gives: ["SELECT count(*) FROM railyard.progress", "0"] },
  ],
  "their words in a comment or a string mean nothing": [
    {
      files: {
        "1.sql": `${table("a")}-- VACUUM\nSELECT 'CREATE INDEX CONCURRENTLY x ON a (i)'; ANALYZE a; SELECT 1 / 0;`,
      },
      fails: /division/,
      gives: [TABLES, ""],
    },
  ],
  "a file resumes at its failed statement, with its settings": [
    { sql: `CREATE SCHEMA s; SET search_path = s; ${DUPLICATES}` },
    {
      files: {
        "1.sql": `SET search_path = s; ${table("a")}CREATE INDEX CONCURRENTLY x ON t (i);\nCREATE UNIQUE INDEX CONCURRENTLY u ON t (i);\n${table("b")}`,
      },
      fails: /^1\.sql:3: .*unique/,
    },
    { gives: ["SELECT count(*) FROM pg_index WHERE NOT indisvalid", "0"] },
    {
      files: { "1.sql": `SET search_path = s; ${table("z")}CREATE INDEX CONCURRENTLY x ON t (i);` },
      fails: /^1\.sql:1: .*has changed since/,
    },
    {
      files: {
        "1.sql": `SET search_path = s; -- fixed\r\n${table("a")}CREATE INDEX CONCURRENTLY x ON t (i);\nCREATE INDEX u ON t (i);\n${table("b")}`,
      },
    },
    {
      gives: [
        "SELECT string_agg(relname, ',' ORDER BY relname) FROM pg_class WHERE relnamespace = 's'::regnamespace",
        "a,b,t,u,x",
      ],
    },
  ],
  "a file whose failed last statement was removed is finished": [
    { sql: DUPLICATES, files: { "1.sql": `${table("a")}CREATE UNIQUE INDEX CONCURRENTLY ON t (i);` }, fails: /unique/ },
    {
      files: { "1.sql": table("a") },
      gives: ["SELECT (SELECT count(*) FROM railyard.ledger) || '/' || count(*) FROM railyard.progress", "1/0"],
    },
  ],
  "an INVALID index from elsewhere is rebuilt, not passed over": [
    { sql: DUPLICATES },
    { failingSql: "CREATE UNIQUE INDEX CONCURRENTLY u ON t (i)" },
    { failingSql: "CREATE UNIQUE INDEX CONCURRENTLY v ON t (i)", gives: [INDEXES, "u:false,v:false"] },
    { sql: "TRUNCATE t; UPDATE pg_index SET indisvalid = false WHERE indrelid = 't'::regclass" },
    {
      files: {
        "1.sql": "CREATE UNIQUE INDEX CONCURRENTLY IF NOT EXISTS u ON t (i); CREATE INDEX IF NOT EXISTS v ON t (i)",
      },
      gives: [INDEXES, "u:true,v:true"],
    },
  ],
  "a partition is detached concurrently": [
    { sql: "CREATE TABLE p (i int) PARTITION BY LIST (i); CREATE TABLE c PARTITION OF p FOR VALUES IN (1)" },
    { files: { "1.sql": "ALTER TABLE p DETACH PARTITION c CONCURRENTLY; DROP TABLE p;" }, gives: [TABLES, "c"] },
  ],
  "with txn-mode off, each statement commits and none runs twice": [
    {
      sql: LOG_TABLE,
      files: {
        "1.sql":
          "-- txn-mode = off\nINSERT INTO log VALUES (1); INSERT INTO log VALUES (2);\nINSERT INTO more VALUES (3);",
      },
      fails: /^1\.sql:3: [\s\S]*resumes after/,
    },
    {
      sql: "CREATE VIEW more AS TABLE log",
      files: {
        "1.sql":
          "-- txn-mode = off\nINSERT INTO log VALUES (1); INSERT INTO log VALUES (2);\nINSERT INTO more VALUES (3);",
      },
    },
    { gives: ["SELECT array_agg(n)::text FROM log", "{1,2,3}"] },
  ],
  "what the tree cannot show needs txn-mode off, and the failure says so": [
    {
      sql: "CREATE TABLE p (i int PRIMARY KEY) PARTITION BY LIST (i); CREATE PROCEDURE batch() LANGUAGE plpgsql AS 'BEGIN COMMIT; END'",
    },
    { files: { "1.sql": "REINDEX TABLE p;" }, fails: /txn-mode = off/ },
    { files: { "1.sql": "CALL batch();" }, fails: /txn-mode = off/ },
    {
      files: {
        "1.sql": "-- migrate:up transaction:false\nREINDEX TABLE p; CALL batch();",
        "2.sql": "-- +goose NO TRANSACTION\n-- +goose Up\nCALL batch();",
      },
    },
  ],
  "a DO block that commits is found": [
    { files: { "1.sql": `${table("a")}DO $$ BEGIN INSERT INTO a VALUES (1); COMMIT; END $$;` }, gives: ["TABLE a", 1] },
  ],
  "a file's own transactions are kept, and resumed between": [
    {
      files: {
        "1.sql": `BEGIN ISOLATION LEVEL SERIALIZABLE; CREATE TABLE a AS SELECT current_setting('transaction_isolation'); COMMIT;\nBEGIN; ${table("no")} ROLLBACK;\nBEGIN; TABLE b; END;`,
      },
      fails: /^1\.sql:4/,
    },
    {
      sql: table("b"),
      files: {
        "1.sql": `BEGIN ISOLATION LEVEL SERIALIZABLE; CREATE TABLE a AS SELECT current_setting('transaction_isolation'); COMMIT;\nBEGIN; ${table("no")} ROLLBACK;\nBEGIN; TABLE b; END;`,
      },
      gives: [TABLES, "a,b"],
    },
    {
      files: {
        "2.sql": `BEGIN; SAVEPOINT s; ${table("no")} ROLLBACK TO s; COMMIT AND CHAIN; ${table("c")} COMMIT; BEGIN READ ONLY; TABLE a; COMMIT;`,
      },
      gives: [TABLES, "a,b,c"],
    },
    { gives: ["TABLE a", "serializable"] },
  ],
  "a bare COMMIT lets a new enum label be used": [
    {
      files: { "1.sql": "CREATE TYPE m AS ENUM ('a');", "2.sql": "ALTER TYPE m ADD VALUE 'b'; SELECT 'b'::m;" },
      fails: /put COMMIT/,
    },
    {
      files: {
        "1.sql": "CREATE TYPE m AS ENUM ('a');",
        "2.sql": "ALTER TYPE m ADD VALUE 'b'; COMMIT; BEGIN; CREATE TABLE a AS SELECT 'b'::m;",
      },
      gives: ["TABLE a", "b"],
    },
  ],
  "what cannot be run safely is refused first": [
    { files: { "1.sql": `BEGIN;\n${table("a")}` }, fails: /^1\.sql:1: .*never ended/ },
    { files: { "1.sql": `${table("a")}ROLLBACK;` }, fails: /^1\.sql:2: .*no BEGIN/ },
    { files: { "1.sql": "BEGIN;\nVACUUM;\nCOMMIT;" }, fails: /^1\.sql:2: .*inside BEGIN/ },
    { files: { "1.sql": "BEGIN; PREPARE TRANSACTION 'x';" }, fails: /prepared transaction/ },
    { files: { "1.sql": `${table("a")}-- txn-mode = off` }, fails: /^1\.sql:2: .*above the first/ },
    { files: { "1.sql": "-- txn-mode = of\n" }, fails: /on or off/ },
    { files: { "1.sql": "SET client_encoding = 'LATIN1'; SELECT 'é'" }, fails: /garble/ },
    { files: { "1.sql": "SET standard_conforming_strings = off" }, fails: /E'\.\.\.'/ },
    { files: { "1.sql": `${table("a")}-- Down migration\nDROP TABLE a;` }, fails: /down section/, gives: [TABLES, ""] },
  ],
  "a path is text in the ledger": [
    { files: { "1_'); DROP\\ é.sql": table("a") }, gives: ["SELECT path FROM railyard.ledger", "1_'); DROP\\ é.sql"] },
  ],
};

describe.each(["newest", "oldest"])("on the %s PostgreSQL", (version) => {
  let project;
  beforeAll(async () => {
    project = await createProject({ port: world.ports[version] });
  });

  test.each(Object.entries(CASES))("%s", async (_, steps) => {
    const database = await project.database();
    for (const { sql, failingSql, files, config, fails, gives } of steps) {
      if (sql) await database.sql(sql);
      if (failingSql) await expect(database.sql(failingSql)).rejects.toThrow();
      if (files) {
        const { status, detail } = await project.apply(files, database, config);
        expect({ status, detail }).toEqual(
          fails ? { status: "FAILED", detail: expect.stringMatching(fails) } : { status: "DONE", detail: "" },
        );
      }
      if (gives) expect(await database.value(gives[0])).toEqual(gives[1]);
    }
  });

  test("ALTER DATABASE ... SET holds for the next file, as it would in a later rollout", async () => {
    const database = await project.database("CREATE SCHEMA s; CREATE TABLE s.log (n int)");
    const files = {
      "1.sql": `ALTER DATABASE ${database.id} SET search_path = s`,
      "2.sql": "INSERT INTO log VALUES (2)",
    };
    expect(await project.apply(files, database)).toMatchObject({ status: "DONE", appliedFiles: 2 });
    expect(await logged(database)).toBe("2");
  });

  test("a role named railyard, with no more than ownership, creates tables in public", async () => {
    const password = uniqueId();
    await (await project.database()).sql(`CREATE ROLE railyard LOGIN PASSWORD '${password}'`);
    const own = await createProject({ port: world.ports[version], source: { username: "railyard", password } });
    const [owned, foreign] = [await own.database("", { options: "OWNER railyard" }), await own.database()];
    expect(await own.apply({ "1.sql": table("a"), "2.sql": table("b") }, owned)).toMatchObject({ status: "DONE" });
    expect(await owned.tables()).toBe("a,b");
    expect((await own.apply({ "1.sql": table("a") }, foreign)).detail).toContain(
      `GRANT CREATE ON DATABASE "${foreign.id}" TO "railyard"`,
    );
  });
});
