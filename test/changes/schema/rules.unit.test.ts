import { beforeAll, expect, test } from "vitest";
import { fileNamer } from "../../../src/changes/schema/export/file-names.ts";
import { readDeclared } from "../../../src/changes/schema/files/declared.ts";
import { matchesAny } from "../../../src/changes/schema/files/ignore-patterns.ts";
import { loadParser } from "../../../src/sql/parser.ts";

let parser;
beforeAll(async () => {
  parser = await loadParser();
});

const read = (text) => readDeclared(parser, [{ path: "a.sql", text }]);

function problems(text) {
  try {
    read(text);
    return [];
  } catch (error) {
    return error.message.split("\n");
  }
}

test("every breach is reported at once, at its line, with the corrected form", () => {
  const text = `CREATE TABLE users ( -- é😀
  id int PRIMARY KEY NOT NULL,
  "E-mail" text CONSTRAINT mail UNIQUE DEFERRABLE COLLATE "C",
  team int REFERENCES teams (id) ON DELETE CASCADE DEFAULT 1,
  age int CHECK (age IN (1, 2)),
  UNIQUE (team, age)
);
CREATE UNIQUE INDEX ON public.users (lower("E-mail"), age);
CREATE TABEL x;`;
  expect(problems(text)).toEqual([
    "a.sql:1: users has no schema. Write public.users, or name its own.",
    "a.sql:2: this constraint stands on a column. Move it below the columns: CONSTRAINT users_pkey PRIMARY KEY (id)",
    'a.sql:3: this constraint stands on a column. Move it below the columns: CONSTRAINT mail UNIQUE ("E-mail") DEFERRABLE',
    "a.sql:4: this constraint stands on a column. Move it below the columns: CONSTRAINT users_team_fkey FOREIGN KEY (team) REFERENCES teams (id) ON DELETE CASCADE",
    "a.sql:4: the foreign key's target teams has no schema. Write public.teams, or name its own.",
    "a.sql:5: this constraint stands on a column. Move it below the columns: CONSTRAINT users_age_check CHECK (age IN (1, 2))",
    "a.sql:6: this constraint has no name. Write: CONSTRAINT users_team_age_key UNIQUE (team, age)",
    'a.sql:8: this index has no name. Write: CREATE UNIQUE INDEX users_expr_age_idx ON public.users (lower("E-mail"), age)',
    'a.sql:9: syntax error at or near "TABEL". Correct the statement.',
  ]);
});

test.each([
  ["DROP TABLE public.t", /whatever the files do not declare is dropped/],
  ["INSERT INTO public.t VALUES (1)", /not a declaration/],
  ["DO 'BEGIN END'", /not a declaration/],
  ["BEGIN", /transaction control/],
  ["SET search_path = x", /SET is not/],
  ["ALTER TABLE public.t ADD c int", /no CREATE form/],
  ["ALTER TABLE public.t ALTER c SET DEFAULT 1", /no CREATE form/],
  ["ALTER TABLE public.t ADD CONSTRAINT c CHECK (true)", /only add a NOT VALID/],
  ["ALTER TABLE public.t ADD CHECK (true) NOT VALID", /no name/],
  ["ALTER TABLE public.t OWNER TO x", /ownership/],
  ["ALTER TABLE public.t RENAME TO u", /renamed-from/],
  ["ALTER SEQUENCE public.s RESTART", /only say OWNED BY/],
  ["CREATE TABLE public.t AS SELECT 1", /copies data/],
  ["CREATE TEMP VIEW public.v AS SELECT", /temporary/],
  ["CREATE ROLE r", /does not manage/],
  ["GRANT CONNECT ON DATABASE d TO r", /does not manage/],
  ["CREATE TABLE railyard.t ()", /not yours/],
  ["CREATE FUNCTION f() RETURNS int RETURN 1", /f has no schema/],
  ["COMMENT ON COLUMN t.c IS ''", /t has no schema/],
  ["GRANT SELECT ON t TO r", /t has no schema/],
  ["\\i other.sql", /psql/],
  ["-- railyard:rename-from x", /not a directive/],
  ["-- railyard:renamed-from x\nCREATE VIEW public.v AS SELECT", /only a table or a column/],
  ["-- railyard:ignore events", /schema\.name/],
  ["-- railyard:ignore auth.*\nCREATE INDEX i ON auth.users (id)", /would have no effect/],
])("refuses %j", (text, message) => {
  expect(problems(text)).toEqual([expect.stringMatching(message)]);
});

test("states that have no CREATE form are allowed, on an heir that is declared later too", () => {
  const text = `ALTER TABLE ONLY public.c ALTER n SET DEFAULT 1; CREATE TABLE public.c () INHERITS (public.p); ALTER TABLE public.p ENABLE ROW LEVEL SECURITY;
    CREATE TABLE public.p (id serial NOT NULL, n int DEFAULT 0, g int GENERATED ALWAYS AS (n) STORED); ALTER TABLE public.p ADD CONSTRAINT k CHECK (n > 0) NOT VALID`;
  expect(problems(text)).toEqual([]);
});

test("a rename comment belongs to the code on its line, or else to what follows", () => {
  const { renames } = read(`-- railyard:renamed-from Old.People
CREATE TABLE public.users (
  a int, -- railyard:renamed-from "A 1"
  /* railyard:renamed-from b1 */
  b text DEFAULT '-- railyard:renamed-from no'
);
CREATE TABLE public.x ( -- railyard:renamed-from x1
  c int);
CREATE TABLE public.y (d int); -- railyard:renamed-from y1`);
  expect(renames.map(({ table, column, fromSchema, from }) => [table, column, fromSchema, from].join())).toEqual([
    "users,,old,people",
    "users,a,,A 1",
    "users,b,,b1",
    "x,,,x1",
    "y,,,y1",
  ]);
});

test("patterns match whole names, and a schema only as schema.*", () => {
  const matches = (pattern, name) => matchesAny([pattern], "app", name);
  expect([
    matches("app.ev_*", "ev_1"),
    matches("*.*_old", "t_old"),
    matches("a*.a*a", "aa"),
    matches("app.*", undefined),
  ]).toEqual([true, true, true, true]);
  expect([
    matches("app.ev_*", "prev_1"),
    matches("app.a*a", "a"),
    matches("app.ev*", undefined),
    matches("ap.*", "t"),
  ]).toEqual([false, false, false, false]);
});

test("file names are safe and distinct where letter case is ignored", () => {
  const names = ["user", "User", "Orders", "../a", "a%2Fb", "a/b", "nul", "é", "-f"];
  expect(names.map(fileNamer(names))).toEqual([
    "user",
    "%55ser",
    "Orders",
    "%2E%2E%2Fa",
    "a%252Fb",
    "a%2Fb",
    "%6Eul",
    "%C3%A9",
    "%2Df",
  ]);
});
