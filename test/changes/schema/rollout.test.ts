import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { ROOT } from "../../../src/platform/serve/files.ts";
import { cli, folder, rollOut } from "../../support/cli.ts";
import { faultyLink } from "../../support/faulty-link.ts";
import { expectSameSchema } from "../../support/judge.ts";
import { createDatabase, sql, uniqueId, world } from "../../support/postgres.ts";
import { privateServer } from "../../support/private-server.ts";
import { admin, base64, createProject, refusal } from "../../support/project.ts";

const port = world.ports.oldest;
const failed = (message) => ({ code: 1, output: expect.stringMatching(message) });
const declare = (project, targets, text, ...flags) =>
  rollOut(project, targets, { "schema.sql": text }, ["--declarative", ...flags]);
const filesIn = (root) =>
  readdirSync(root, { recursive: true })
    .filter((path) => path.endsWith(".sql"))
    .sort();

async function prepare(project, targets, text, { vcsSource, ...config } = {}) {
  const release = { type: "DECLARATIVE", files: [{ path: "schema.sql", statement: base64(text) }], vcsSource };
  const { name } = await project.call("ReleaseService/CreateRelease", { parent: project.name, release });
  return project.call("RolloutService/CreateRollout", {
    parent: (await project.plan({ release: name, ...config }, targets)).name,
  });
}

test("the example project reaches two databases on one proof, and then differs from neither", async () => {
  const project = await createProject({ port });
  const old =
    "CREATE TABLE customers (id bigint GENERATED ALWAYS AS IDENTITY, email text, name text); INSERT INTO customers (email, name) VALUES ('a@example.com', 'Ann')";
  const databases = [await project.database(old), await project.database(old)];
  const [cwd, output] = [folder(), join(folder(), "result.json")];
  cpSync(join(ROOT, "examples/shop"), cwd, { recursive: true });
  const diff = () =>
    cli(["diff", "--database", databases[0].name, "--file-pattern", "**/*.sql", "--exit-code"], { cwd });

  const result = await rollOut(project, databases, {}, ["--declarative", "--output", output], { cwd });
  expect(result).toMatchObject({ code: 0, output: expect.stringContaining("RENAME COLUMN name TO full_name") });
  const tasks = await project.tasks({ name: JSON.parse(readFileSync(output, "utf8")).rollout });
  const notes = (await Promise.all(tasks.map(project.log))).flat().flatMap(({ note }) => note?.message ?? []);
  expect(notes).toEqual(["This plan was proven before, for the same schema."]);
  expect(await databases[1].value("SELECT full_name FROM customers")).toBe("Ann");
  expect((await admin("RevisionService/ListRevisions", { parent: databases[0].name })).revisions).toMatchObject([
    { type: "DECLARATIVE", release: tasks[0].databaseUpdate.release },
  ]);

  await databases[0].sql(
    "CREATE TABLE events_2030 PARTITION OF events FOR VALUES FROM ('2030-01-01') TO ('2031-01-01')",
  );
  const drift = () => cli(["drift", "--database", databases[0].name, "--exit-code"]);
  expect([await diff(), await drift()]).toMatchObject([
    { code: 0, stdout: "" },
    { code: 0, stdout: "" },
  ]);
  await databases[0].sql("ALTER TABLE orders ADD note text");
  expect(await diff()).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^-- LOSES_DATA.*\nALTER TABLE public.orders DROP COLUMN note;\n$/),
  });
  expect(await drift()).toMatchObject({ code: 1, stdout: "ALTER TABLE public.orders ADD COLUMN note text;\n" });
});

test("an export is deterministic, replaces only its own files, and is the same as one file or a ZIP", async () => {
  const project = await createProject({ port });
  const database =
    await project.database(`CREATE TABLE users (id serial PRIMARY KEY, email text NOT NULL); CREATE INDEX by_email ON users (email); COMMENT ON TABLE users IS 'People';
    CREATE SCHEMA gone; CREATE TABLE gone."User" (); CREATE SEQUENCE free; CREATE VIEW v AS TABLE users; CREATE COLLATION plain (LOCALE = 'C');
    CREATE FUNCTION f(int) RETURNS int RETURN 1; CREATE FUNCTION f(text) RETURNS int RETURN 2`);
  const out = folder();
  const exportTo = (path, ...flags) => cli(["export", "--database", database.name, "--out", path, ...flags]);
  expect(await exportTo(out)).toMatchObject({
    code: 0,
    output: expect.stringContaining("does not manage the collation public.plain"),
  });
  const kept = ["functions/f", "schema", "sequences", "tables/users", "views/v"].map(
    (name) => `schemas/public/${name}.sql`,
  );
  expect(filesIn(out)).toEqual(["schemas/gone/schema.sql", "schemas/gone/tables/User.sql", ...kept]);
  expect(readFileSync(join(out, kept[3]), "utf8")).toBe(`-- railyard export: schemas/public/tables/users.sql

CREATE SEQUENCE public.users_id_seq AS integer;

CREATE TABLE public.users (
    id integer DEFAULT nextval('public.users_id_seq'::regclass) NOT NULL,
    email text NOT NULL,
    CONSTRAINT users_pkey PRIMARY KEY (id)
);

ALTER SEQUENCE public.users_id_seq OWNED BY public.users.id;

CREATE INDEX by_email ON public.users USING btree (email);

COMMENT ON TABLE public.users IS 'People';
`);

  cpSync(join(out, kept[3]), join(out, "schemas/public/tables/copied.sql"));
  writeFileSync(join(out, "schemas/public/notes.sql"), "-- mine");
  await database.sql("DROP SCHEMA gone CASCADE; DROP COLLATION plain");
  await exportTo(out);
  expect([filesIn(out), existsSync(join(out, "schemas/gone"))]).toEqual([
    [...kept, "schemas/public/notes.sql", "schemas/public/tables/copied.sql"].sort(),
    false,
  ]);

  const other = folder();
  await Promise.all([
    exportTo(other, "--zip"),
    exportTo(join(other, "again.zip"), "--zip"),
    exportTo(other, "--single-file"),
  ]);
  const [zip, again] = ["schema.zip", "again.zip"].map((name) => readFileSync(join(other, name)));
  expect([
    zip.equals(again),
    Object.entries(unzipSync(zip)).map(([path, bytes]) => [path, String(Buffer.from(bytes))]),
  ]).toEqual([true, kept.map((path) => [path, readFileSync(join(out, path), "utf8")])]);
  await expectSameSchema(await createDatabase(port, readFileSync(join(other, "schema.sql"), "utf8")), database);
});

test("files that break the rules make no release, and a plan that loses data runs only when allowed", async () => {
  const project = await createProject({ port });
  const database = await project.database("CREATE TABLE t (a int, b int)");
  expect(await declare(project, database, "CREATE TABLE t (\na int UNIQUE)")).toMatchObject(
    failed(/schema\.sql:1: .*no schema.*\nschema\.sql:2: .*UNIQUE \(a\)/),
  );
  expect((await admin("ReleaseService/ListReleases", { parent: project.name })).releases).toEqual([]);

  const text = "CREATE TABLE public.t (a int); CREATE TABLE public.u ()";
  const refused = await declare(project, database, text);
  expect([refused, await database.tables()]).toMatchObject([
    failed(/drops the column public\.t\.b[\s\S]*--allow-destructive/),
    "t",
  ]);
  const [plan] = /projects\/\S+\/plans\/\d+/.exec(refused.output);
  expect([await cli(["rollout", "--plan", plan, "--allow-destructive"]), await database.tables()]).toMatchObject([
    { code: 0 },
    "t,u",
  ]);
});

test("an older release, or an old commit's pipeline, does not undo a newer one by accident", async () => {
  const project = await createProject({ port });
  const database = await project.database();
  const [first, second] = ["CREATE VIEW public.v AS SELECT 1 AS n", "CREATE VIEW public.v AS SELECT 2 AS n"];
  const fromCommit = (text, commit) =>
    prepare(project, database, text, { vcsSource: { url: `https://example.com/${commit}` } });
  const [older, newer] = [await fromCommit(first, "a"), await fromCommit(second, "b")];
  await project.run(newer);
  for (const rollout of [older, await fromCommit(first, "a")])
    expect((await project.run(rollout)).detail).toMatch(/is older than/);
  expect(await database.value("TABLE v")).toBe(2);
  expect([(await project.run(await fromCommit(first, "revert"))).status, await database.value("TABLE v")]).toEqual([
    "DONE",
    1,
  ]);
});

test("rows that break a new constraint fail the task, leave no helper behind, and a retry finishes", async () => {
  const project = await createProject({ port });
  const database = await project.database("CREATE TABLE t (n int); INSERT INTO t VALUES (NULL), (1), (1)");
  const rollout = await prepare(project, database, "CREATE TABLE public.t (n int NOT NULL, CONSTRAINT k UNIQUE (n))");
  const leftovers = () =>
    database.value(
      "SELECT (SELECT count(*) FROM pg_constraint WHERE conrelid = 't'::regclass AND contype <> 'n') + count(*) FROM pg_index WHERE indrelid = 't'::regclass",
    );
  for (const [message, repair] of [
    [/is violated by some row/, "DELETE FROM t WHERE n IS NULL"],
    [/could not create unique index/, "TRUNCATE t"],
  ]) {
    expect([(await project.run(rollout)).detail, await leftovers(), await project.versions(database)]).toEqual([
      expect.stringMatching(message),
      "0",
      [],
    ]);
    await database.sql(repair);
  }
  expect((await project.run(rollout)).status).toBe("DONE");
});

test("a connection that drops between a plan's steps is planned past", async () => {
  const link = await faultyLink(port);
  const project = await createProject({ port, source: { port: String(link.port) } });
  const database = await project.database("CREATE TABLE t (n int)");
  const rollout = await prepare(
    project,
    database,
    "CREATE TABLE public.t (n int, s text); CREATE INDEX i ON public.t (s)",
  );
  link.cut(
    "after",
    "INSERT INTO railyard.progress (change, first_statement, next_statement, digest, state, evidence, task_run) VALUES",
  );
  link.cut("after", "'started'");
  expect([(await project.run(rollout)).detail, link.untriggered()]).toEqual(["", []]);
  expect(
    await database.sql(
      "SELECT indisvalid, (SELECT count(*) FROM railyard.progress) FROM pg_index WHERE indrelid = 't'::regclass",
    ),
  ).toEqual([[true, "0"]]);
});

test("a database that ends up unlike the files is no success", async () => {
  const project = await createProject({ port });
  const meddler = `CREATE FUNCTION public.meddle() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN COMMENT ON TABLE public.t IS ''meddled''; END';`;
  const database = await project.database(
    `${meddler} CREATE EVENT TRIGGER e ON ddl_command_end WHEN TAG IN ('ALTER TABLE') EXECUTE FUNCTION meddle(); CREATE TABLE t ()`,
  );
  expect(
    (await project.run(await prepare(project, database, `${meddler} CREATE TABLE public.t (n int)`))).detail,
  ).toMatch(/still differs[\s\S]*COMMENT ON TABLE public\.t IS NULL/);
});

/** Declarations that run `statement` while they are loaded: PostgreSQL folds an immutable function in an index. */
const running = (
  statement,
  more = "",
) => `${more}; CREATE FUNCTION public.act() RETURNS int LANGUAGE plpgsql AS $act$ BEGIN ${statement}; RETURN 1; END $act$;
  CREATE FUNCTION public.folded() RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN public.act(); END'; CREATE TABLE public.t (n int); CREATE INDEX i ON public.t (n) WHERE n = public.folded()`;

test("SQL that runs in a scratch database cannot act outside it", async () => {
  const project = await createProject({ port });
  const database = await project.database();
  const role = uniqueId("made");
  for (const schema of [
    running(`CREATE ROLE ${role}`),
    running("PERFORM pg_read_file('PG_VERSION')"),
    running("SET ROLE postgres"),
    running(`ALTER DATABASE ${database.id} CONNECTION LIMIT 0`),
    running(
      `PERFORM public.dblink_exec('host=127.0.0.1 port=${port} dbname=${database.id}', 'SELECT')`,
      "CREATE EXTENSION dblink",
    ),
    "CREATE FUNCTION public.f(text) RETURNS text LANGUAGE internal AS 'pg_read_file_all'",
  ]) {
    await expect(admin("DatabaseService/DiffSchema", { name: database.name, schema })).rejects.toEqual(
      refusal("invalid_argument", /permission denied|must be owner|cannot set parameter "role"/),
    );
  }
  expect(await database.sql(`SELECT FROM pg_roles WHERE rolname = '${role}'`)).toEqual([]);
});

test("a role without the rights is told what to grant, and works with Neon's or on the project's scratch instance", async () => {
  const [username, password] = [uniqueId("app"), uniqueId()];
  await sql(world.ports.newest, "postgres", `CREATE ROLE ${username} LOGIN PASSWORD '${password}'`);
  const [project, scratch, outdated] = [
    await createProject({ source: { username, password } }),
    await createProject(),
    await createProject({ port }),
  ];
  const database = await project.database("", { options: `OWNER ${username}` });
  const text = `CREATE EXTENSION citext; CREATE TABLE public.t (c public.citext); GRANT SELECT ON public.t TO postgres; ALTER DEFAULT PRIVILEGES FOR ROLE ${username} GRANT USAGE ON SEQUENCES TO postgres`;
  const diff = (schema) => admin("DatabaseService/DiffSchema", { name: database.name, schema });
  const setScratch = (scratchInstance, call = admin) =>
    call("ProjectService/UpdateProject", {
      project: { name: project.name, scratchInstance },
      updateMask: "scratchInstance",
    });

  await expect(diff(text)).rejects.toThrow(`ALTER ROLE ${username} CREATEDB CREATEROLE`);
  await expect(setScratch(scratch.instance, (await project.member("projectOwner")).call)).rejects.toMatchObject({
    code: "permission_denied",
  });
  const { oldest, newest } = world.installations;
  if (oldest.major !== newest.major) {
    await setScratch(outdated.instance);
    await expect(diff(text)).rejects.toThrow(`runs PostgreSQL ${oldest.major} `);
  }
  await setScratch(scratch.instance);
  expect((await diff("CREATE TABLE public.t ()")).diff).toBe("CREATE TABLE public.t ();\n");

  await setScratch("");
  await database.sql(`ALTER ROLE ${username} CREATEDB CREATEROLE`);
  expect([(await project.run(await prepare(project, database, text))).detail, (await diff(text)).statements]).toEqual([
    "",
    [],
  ]);
});

test("a scratch database is never listed, and is removed after a crash", async () => {
  const server = await privateServer();
  const project = await createProject({ server, port });
  const database = await project.database();
  const asking = project
    .call("DatabaseService/DiffSchema", { name: database.name, schema: running("PERFORM pg_sleep(50)") })
    .catch(() => {});
  await expect.poll(() => server.database.sql("SELECT name FROM scratch_leases")).toHaveLength(1);
  const name = await server.database.value("SELECT name FROM scratch_leases");
  const remains = () =>
    database.sql(
      `SELECT datname FROM pg_database WHERE datname ^@ '${name}' UNION ALL SELECT rolname FROM pg_roles WHERE rolname ^@ '${name}'`,
    );
  await expect.poll(remains).toHaveLength(2);
  await project.call("InstanceService/UpdateInstance", {
    instance: { name: project.instance },
    updateMask: "syncDatabases",
  });
  expect(
    (await project.call("InstanceService/SyncInstance", { name: project.instance })).databases.join(),
  ).not.toContain("scratch");

  await server.kill();
  await asking;
  await server.start();
  await expect.poll(remains).toEqual([]);
  await expect.poll(() => server.database.sql("TABLE scratch_leases")).toEqual([]);
});

test("each run leaves a changelog; an idle one does not hide drift; metadata follows the rollout", async () => {
  const project = await createProject({ port });
  const database = await project.database("CREATE TABLE found (id int PRIMARY KEY)");
  const { name } = database;
  const metadata = async (more) =>
    (await admin("DatabaseService/GetDatabaseMetadata", { name: `${name}/metadata`, ...more })).schemas[0];
  await expect(admin("DatabaseService/GetDatabaseDrift", { name })).rejects.toThrow(/no rollout/);
  expect((await metadata()).tables).toHaveLength(1);

  const files = {
    "1.sql":
      "CREATE TABLE users (id int GENERATED ALWAYS AS IDENTITY, f int REFERENCES found ON DELETE CASCADE, s text DEFAULT 'x'); CREATE INDEX i ON users (lower(s) DESC, f); INSERT INTO users DEFAULT VALUES; ANALYZE users",
  };
  await project.apply(files, database);
  expect((await metadata({ filter: 'schema == "public" && table.contains("use")' })).tables).toMatchObject([
    {
      name: "users",
      rowCount: "1",
      columns: [
        { name: "id", position: 1, type: "integer", nullable: false, identityGeneration: "ALWAYS" },
        { name: "f", nullable: true },
        { default: "'x'::text" },
      ],
      indexes: [{ name: "i", expressions: ["lower(s)", "f"], descending: [true, false], type: "btree" }],
      foreignKeys: [{ columns: ["f"], referencedTable: "found", referencedColumns: ["id"], onDelete: "CASCADE" }],
    },
  ]);

  await database.sql("DROP INDEX i");
  await project.apply(files, database);
  const { changelogs } = await admin("DatabaseService/ListChangelogs", { parent: name, view: "CHANGELOG_VIEW_FULL" });
  expect(changelogs.map(({ schema, taskRun }) => [schema.includes("users"), taskRun !== ""])).toEqual([
    [true, true],
    [true, true],
    [false, false],
  ]);
  expect((await admin("DatabaseService/GetDatabaseDrift", { name })).diff).toBe("DROP INDEX CONCURRENTLY public.i;\n");
  expect(
    (await admin("DatabaseService/DiffSchema", { name: changelogs[2].name, changelog: changelogs[1].name })).diff,
  ).toContain("CREATE TABLE public.users");
  await expectSameSchema(
    await createDatabase(port, (await admin("DatabaseService/GetDatabaseSchema", { name: `${name}/schema` })).schema),
    database,
  );
});
