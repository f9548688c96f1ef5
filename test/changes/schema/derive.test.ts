import { beforeAll, expect, test } from "vitest";
import { createRoles, expectSameSchema } from "../../support/judge.ts";
import { planner } from "../../support/planner.ts";
import { createDatabase, uniqueId, world } from "../../support/postgres.ts";
import { POSTGRES_PASSWORD } from "../../support/server.ts";

const port = world.ports.oldest;
const { plan, apply } = planner({ port, password: POSTGRES_PASSWORD });
beforeAll(() => createRoles(port));

const planFor = (database, text) => plan(database.id, [{ path: "a.sql", text }]);

/** Runs the plan for one file, which must then have nothing left to do, and returns its statements. */
async function migrate(database, text) {
  const statements = await planFor(database, text);
  await apply(database.id, statements);
  expect(await planFor(database, text)).toEqual([]);
  return statements;
}

const hazardsOf = (statements) =>
  [...new Set(statements.flatMap(({ hazards = [] }) => hazards.map(({ type }) => type)))].sort();

test("the order of declarations never matters", async () => {
  const declarations = [
    "CREATE TABLE app.users (id int DEFAULT nextval('app.users_id_seq'), team int, n int DEFAULT app.size(), CONSTRAINT pk PRIMARY KEY (id), CONSTRAINT t FOREIGN KEY (team) REFERENCES app.teams)",
    "CREATE TABLE app.teams (CONSTRAINT l FOREIGN KEY (lead) REFERENCES app.users, id int, lead int, CONSTRAINT tk PRIMARY KEY (id))",
    "CREATE SEQUENCE app.users_id_seq OWNED BY app.users.id",
    "CREATE FUNCTION app.size() RETURNS int RETURN (SELECT count(*) FROM app.users)",
    "CREATE VIEW app.outer AS SELECT id, app.pick(id) FROM app.inner",
    "CREATE OR REPLACE VIEW app.inner AS SELECT id, n FROM app.users GROUP BY id",
    "CREATE FUNCTION app.pick(bigint) RETURNS text RETURN 'wide'",
    "CREATE FUNCTION app.pick(int) RETURNS int RETURN 1",
    "CREATE TABLE app.archive (LIKE app.users INCLUDING INDEXES)",
    "CREATE INDEX CONCURRENTLY IF NOT EXISTS by_team ON app.users (team)",
    "CREATE MATERIALIZED VIEW app.sizes AS SELECT app.size() WITH DATA",
    "GRANT ALL ON ALL TABLES IN SCHEMA app TO reader",
    "REVOKE DELETE ON app.users FROM reader",
  ];
  const database = await createDatabase(port);
  await migrate(database, declarations.join(";"));
  expect(await planFor(database, declarations.toReversed().join(";"))).toEqual([]);
  const facts =
    "SELECT has_table_privilege('reader', 'app.users', 'DELETE'), (SELECT count(*) FROM pg_indexes WHERE tablename = 'archive'), (TABLE app.sizes)";
  expect(await database.sql(facts)).toEqual([[false, "2", 0]]);
});

test("a handwritten schema needs nothing on a database that was built from it, whatever its line ends", async () => {
  const text =
    "CREATE TABLE public.t (s varchar(9), CONSTRAINT c CHECK (s IN ('a', 'b')));\nCREATE FUNCTION public.f() RETURNS int LANGUAGE sql AS $$\nSELECT 1\n$$;\n";
  const database = await createDatabase(port, `${text} GRANT USAGE ON SCHEMA public TO reader`);
  expect([await planFor(database, text), await planFor(database, `\uFEFF${text.replaceAll("\n", "\r\n")}`)]).toEqual([
    [],
    [],
  ]);
});

test("on a table that exists, indexes, keys, checks, foreign keys and NOT NULL take the online form", async () => {
  const database = await createDatabase(port, "CREATE TABLE t (id int, up int, s text); CREATE INDEX i ON t (s)");
  const statements = await migrate(
    database,
    `CREATE TABLE public.t (id int, up int, s text, CONSTRAINT k PRIMARY KEY (id), CONSTRAINT c CHECK (id > 0), CONSTRAINT f FOREIGN KEY (up) REFERENCES public.t); CREATE INDEX i ON public.t (s, id)`,
  );
  expect(statements.map(({ sql }) => sql.replace("ALTER TABLE public.t ", ""))).toEqual([
    "ALTER INDEX public.i RENAME TO i_old",
    "ADD CONSTRAINT c CHECK ((id > 0)) NOT VALID",
    "ADD CONSTRAINT id_is_not_null CHECK (id IS NOT NULL) NOT VALID",
    "VALIDATE CONSTRAINT id_is_not_null",
    "ALTER COLUMN id SET NOT NULL",
    "DROP CONSTRAINT id_is_not_null",
    "CREATE UNIQUE INDEX CONCURRENTLY k ON public.t USING btree (id)",
    "ADD CONSTRAINT k PRIMARY KEY USING INDEX k",
    "CREATE INDEX CONCURRENTLY i ON public.t USING btree (s, id)",
    "ADD CONSTRAINT f FOREIGN KEY (up) REFERENCES public.t(id) NOT VALID",
    "VALIDATE CONSTRAINT c",
    "VALIDATE CONSTRAINT f",
    "DROP INDEX CONCURRENTLY public.i_old",
  ]);
  expect(hazardsOf(statements)).toEqual([]);
});

const REWRITE = ["BLOCKS_READS", "BLOCKS_WRITES", "REWRITES_TABLE"];
const LOSSY = [...REWRITE, "LOSES_DATA"].sort();

test.each([
  ["c varchar(5)", "c varchar(9)", []],
  ["c varchar(5)", "c text", []],
  ["c numeric(5, 2)", "c numeric(9, 2)", []],
  ["c int", "c int, d int NOT NULL DEFAULT 0, e timestamptz DEFAULT now()", []],
  ["c int", "c int, d uuid DEFAULT gen_random_uuid()", REWRITE],
  ["c int", "c bigint", REWRITE],
  ["c varchar(9)", "c varchar(5)", REWRITE],
  ["c numeric(9, 4)", "c numeric(9, 2)", LOSSY],
  ["c timestamp", "c date", LOSSY],
  ["c float8", "c int", LOSSY],
  ["c int, d int", "c int", ["LOSES_DATA"]],
  ["c int", "c int GENERATED ALWAYS AS (1) STORED", LOSSY],
])("from (%s) to (%s) the hazards are %j, and PostgreSQL agrees on the rewrite", async (from, to, hazards) => {
  const database = await createDatabase(port, `CREATE TABLE t (${from})`);
  const file = () => database.value("SELECT pg_relation_filenode('t')");
  const before = await file();
  expect(hazardsOf(await migrate(database, `CREATE TABLE public.t (${to})`))).toEqual(hazards);
  expect((await file()) !== before).toBe(hazards.includes("REWRITES_TABLE"));
});

test("a value that does not fit fails the change, and is not cut", async () => {
  const database = await createDatabase(port, "CREATE TABLE t AS SELECT 123456 AS c");
  const statements = await planFor(
    database,
    "CREATE DOMAIN public.short AS varchar(2); CREATE TABLE public.t (c public.short)",
  );
  await expect(apply(database.id, statements)).rejects.toThrow(/too long/);
});

test("renames keep rows, sequences and indexes, reach the views, and are harmless afterwards", async () => {
  const schema = (table, column, comments = ["", ""]) => `${comments[0]}
    CREATE TABLE ${table} (id serial, ${comments[1]}
      ${column} text, CONSTRAINT ${table.replace(".", "_")}_pkey PRIMARY KEY (id));
    CREATE INDEX by_${column} ON ${table} (lower(${column})); CREATE VIEW public.v AS SELECT ${column} AS n FROM ${table};`;
  const database = await createDatabase(
    port,
    `${schema("public.people", "name")} INSERT INTO people (name) VALUES ('Ann')`,
  );
  const statements = await migrate(
    database,
    schema("app.users", "full_name", ["-- railyard:renamed-from public.people", "\n-- railyard:renamed-from name"]),
  );
  expect(statements.filter(({ sql }) => !/RENAME|SCHEMA/.test(sql))).toEqual([]);
  expect(
    await database.sql("INSERT INTO app.users (full_name) VALUES ('Bo'); SELECT * FROM app.users ORDER BY id"),
  ).toEqual([
    [1, "Ann"],
    [2, "Bo"],
  ]);
  await expectSameSchema(
    database,
    await createDatabase(port, `CREATE SCHEMA app; ${schema("app.users", "full_name")}`),
  );
});

test("a rebuilt view and function keep their owner, and a grant to the owner is no difference", async () => {
  const owner = uniqueId("owner");
  const schema = (type) =>
    `CREATE TABLE public.t (n ${type}); CREATE VIEW public.v AS TABLE public.t; CREATE FUNCTION public.f() RETURNS ${type} SECURITY DEFINER RETURN 1; GRANT ALL ON public.t TO ${owner};`;
  const database = await createDatabase(
    port,
    `CREATE ROLE ${owner}; ${schema("int")} ALTER TABLE t OWNER TO ${owner}; ALTER VIEW v OWNER TO ${owner}; ALTER FUNCTION f OWNER TO ${owner}`,
  );
  await migrate(
    database,
    `${schema("bigint").replace("(n bigint)", "(n bigint, id serial)")} REVOKE UPDATE ON public.v FROM CURRENT_USER`,
  );
  const owners =
    "SELECT relowner::regrole::text FROM pg_class WHERE relname IN ('v', 't_id_seq') UNION ALL SELECT proowner::regrole::text FROM pg_proc WHERE proname = 'f'";
  expect((await database.sql(owners)).flat()).toEqual([owner, owner, owner]);
});

test("unmodelled objects stay, with what they need, and the files may use them", async () => {
  const unmodelled = `CREATE SCHEMA side; CREATE COLLATION side.plain (LOCALE = 'C'); CREATE TEXT SEARCH CONFIGURATION words (COPY = english);
    CREATE FUNCTION near(int, int) RETURNS bool IMMUTABLE RETURN true; CREATE OPERATOR ~= (FUNCTION = near, LEFTARG = int, RIGHTARG = int);
    CREATE FUNCTION noop() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END'; CREATE EVENT TRIGGER e ON sql_drop EXECUTE FUNCTION noop();
    CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w; CREATE FOREIGN TABLE remote (id int) SERVER s;`;
  const near = "CREATE FUNCTION public.near(int, int) RETURNS bool IMMUTABLE RETURN true;";
  const declared = `CREATE TABLE public.t (s text COLLATE side.plain, n int, CONSTRAINT c CHECK (n ~= 1)); CREATE INDEX i ON public.t (to_tsvector('words', s)); CREATE VIEW public.v AS TABLE public.remote;`;
  const database = await createDatabase(
    port,
    `${unmodelled} CREATE TABLE t (s text COLLATE side.plain); CREATE TABLE gone (); CREATE PUBLICATION p FOR TABLE t, gone`,
  );
  await migrate(database, near + declared);
  await expectSameSchema(
    database,
    await createDatabase(port, `${unmodelled + declared} CREATE PUBLICATION p FOR TABLE t`),
  );
  await expect(planFor(database, near.replace("bool", "int").replace("true", "1"))).rejects.toThrow(
    /would have to be rebuilt, but the operator .* depends on it/,
  );
});

test("ignored objects are left alone, yet follow their parent and can be referred to", async () => {
  const database = await createDatabase(
    port,
    `CREATE SCHEMA auth; CREATE TABLE auth.users (id serial PRIMARY KEY); CREATE TABLE events (day int, old int) PARTITION BY LIST (day); CREATE INDEX events_old ON events (old);
     CREATE TABLE events_1 PARTITION OF events FOR VALUES IN (1); INSERT INTO events VALUES (1)`,
  );
  const ignore = "-- railyard:ignore auth.*\n-- railyard:ignore public.events_*\n";
  await migrate(
    database,
    `${ignore} CREATE TABLE public.events (day int, who int, CONSTRAINT f FOREIGN KEY (who) REFERENCES auth.users) PARTITION BY LIST (day); CREATE INDEX events_who ON public.events (who)`,
  );
  expect(
    await database.sql(
      "SELECT *, (SELECT string_agg(indexname, '') FROM pg_indexes WHERE tablename = 'events_1') FROM events_1",
    ),
  ).toEqual([[1, null, "events_1_who_idx"]]);
  await expect(planFor(database, ignore)).rejects.toThrow(
    /events would have to be dropped, but .*events_1, which is ignored/,
  );
});

test("an INVALID index is rebuilt", async () => {
  const database = await createDatabase(port, "CREATE TABLE t AS SELECT 1 AS n FROM generate_series(1, 2)");
  await database.sql("CREATE UNIQUE INDEX CONCURRENTLY u ON t (n)").catch(() => database.sql("TRUNCATE t"));
  await migrate(database, "CREATE TABLE public.t (n int); CREATE UNIQUE INDEX u ON public.t (n)");
  expect(
    await database.sql("SELECT indexrelid::regclass::text, indisvalid FROM pg_index WHERE indrelid = 't'::regclass"),
  ).toEqual([["u", true]]);
});

test("what PostgreSQL refuses in the files is reported at its line, without what merely follows from it", async () => {
  const text = `CREATE TABLE public.a (\n  n intt);\nCREATE VIEW public.v AS TABLE public.a;\nCREATE TABLE public.b (n int,\n  CONSTRAINT f FOREIGN KEY (n) REFERENCES public.nowhere);
GRANT SELECT ON public.b TO nobody;\nCREATE TABLE IF NOT EXISTS public.b ();`;
  const { message } = await planFor(await createDatabase(port), text).catch((error) => error);
  expect(message.split("\n")).toEqual(
    [
      /^a\.sql:2: type "intt"/,
      /^a\.sql:4: relation "b" already exists/,
      /^a\.sql:5: .*nowhere/,
      /^a\.sql:6: role "nobody" does not exist/,
    ].map((line) => expect.stringMatching(line)),
  );
});

test("a plan that does not work on the copy is refused", async () => {
  const schema = (type) => `CREATE TABLE public.a (n ${type}); CREATE TABLE public.b (a public.a)`;
  await expect(planFor(await createDatabase(port, schema("int")), schema("bigint"))).rejects.toThrow(
    /fails on a scratch copy.*uses its row type[\s\S]*ALTER TABLE public\.a/,
  );
});

test("a plan whose result is not the files is refused, with the difference", async () => {
  const schema =
    "CREATE TABLE public.p (n int) PARTITION BY LIST (n); CREATE TABLE public.c PARTITION OF public.p DEFAULT; CREATE INDEX own ON public.c (n);";
  const text = `${schema} CREATE INDEX second ON public.c (n); CREATE INDEX whole ON public.p (n)`
    .replace("own", "x")
    .replace("second", "own");
  await expect(planFor(await createDatabase(port, schema), text)).rejects.toThrow(
    /does not give the schema that the files declare[\s\S]*INDEX public\.own: attachedTo/,
  );
});
