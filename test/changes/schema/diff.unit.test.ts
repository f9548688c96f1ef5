import { describe, expect, test } from "vitest";
import { fingerprint } from "../../../src/changes/schema/derive.ts";
import { differences } from "../../../src/changes/schema/diff/compare.ts";
import { writeMigration } from "../../../src/changes/schema/diff/migration.ts";
import { declaredRenames, inferredRenames } from "../../../src/changes/schema/diff/renames.ts";
import { dataLosses, toScript } from "../../../src/changes/schema/model/statement.ts";
import {
  catalogOf,
  column,
  columnDefault,
  constraint,
  enumType,
  index,
  needing,
  partOf,
  sequence,
  sqlFunction,
  table,
  topLevel,
  view,
} from "./catalogs.ts";

const migrate = (from, to) => writeMigration(catalogOf(from), catalogOf(to));
const oneLine = ({ sql }) => sql.replace(/\s+/g, " ");
const sqlOf = (from, to) => migrate(from, to).statements.map(oneLine);
const lossesOf = (from, to) => dataLosses(migrate(from, to).statements);
const transactionsOf = (from, to) =>
  Object.values(Object.groupBy(migrate(from, to).statements, ({ transaction }) => transaction)).map((group) =>
    group.map(oneLine),
  );

const t = table("t");
const id = column(t, "id", "integer");
const n = column(t, "n", "integer");
const T = [t, id, n];

describe("comparing", () => {
  test("what a declaration cannot state is no difference", async () => {
    const elsewhere = [
      { ...t, id: "other", owner: "reader", rows: 7 },
      { ...n, position: 1 },
      { ...id, position: 2 },
    ];
    expect(sqlOf(T, elsewhere)).toEqual([]);
    expect(await fingerprint(catalogOf(elsewhere))).toBe(await fingerprint(catalogOf(T)));
  });

  test("a difference names the object and its fields, and says which of those are expressions", () => {
    const have = catalogOf([...T, view("v", "SELECT 1")]);
    const want = catalogOf([t, id, view("v", "SELECT 2", { comment: "two" }), table("u")]);
    expect(differences(have, want).map(({ text, expressions }) => [text, expressions])).toEqual([
      ['VIEW public.v: query is "SELECT 1", not "SELECT 2"; comment is none, not "two"', ["query"]],
      ["TABLE public.u: missing", []],
      ["COLUMN public.t.n: not wanted", []],
    ]);
  });
});

describe("order", () => {
  const mood = enumType("mood", ["sad", "glad"]);
  const state = column(t, "state", "public.mood", needing(mood));
  const inner = view("z_inner", "SELECT state FROM public.t", needing(state));
  const outer = view("a_outer", "TABLE public.z_inner", needing(inner));

  test("an object is created after what it needs, whatever its name", () => {
    expect(sqlOf([], [outer, inner, t, state, mood])).toEqual([
      "CREATE TYPE public.mood AS ENUM ( 'sad', 'glad' )",
      "CREATE TABLE public.t ( state public.mood )",
      "CREATE VIEW public.z_inner AS SELECT state FROM public.t",
      "CREATE VIEW public.a_outer AS TABLE public.z_inner",
    ]);
  });

  test("an object is dropped before what it needs, and a part goes with its parent", () => {
    expect(sqlOf([outer, inner, t, state, mood], [])).toEqual([
      "DROP VIEW public.a_outer",
      "DROP VIEW public.z_inner",
      "DROP TABLE public.t",
      "DROP TYPE public.mood",
    ]);
  });

  test("a default is taken out of its table when it calls a function that needs the table", () => {
    const size = sqlFunction("size", "bigint", "(SELECT count(*) FROM public.t)", needing(t));
    expect(sqlOf([], [...T, size, columnDefault(n, "public.size()", needing(size))])).toEqual([
      "CREATE TABLE public.t ( id integer, n integer )",
      size.definition,
      "ALTER TABLE ONLY public.t ALTER COLUMN n SET DEFAULT public.size()",
    ]);
  });

  test("a cycle that cannot be broken is refused", () => {
    const a = view("a", "TABLE public.b", { dependsOn: ["VIEW public.b"] });
    expect(() => migrate([], [a, view("b", "TABLE public.a", needing(a))])).toThrow(
      /in a circle: VIEW public.a.*VIEW public.b/,
    );
  });

  test("a new label is committed before anything can use it", () => {
    const to = [enumType("mood", ["sad", "calm", "glad"]), t, state, columnDefault(state, "'calm'")];
    expect(transactionsOf([mood, t, state], to)).toEqual([
      ["ALTER TYPE public.mood ADD VALUE 'calm' BEFORE 'glad'"],
      ["ALTER TABLE ONLY public.t ALTER COLUMN state SET DEFAULT 'calm'"],
    ]);
  });

  test("a type that loses a label is set aside until its columns are converted", () => {
    expect(sqlOf([mood, t, state], [enumType("mood", ["glad"]), t, state])).toEqual([
      "ALTER TYPE public.mood RENAME TO mood_old",
      "CREATE TYPE public.mood AS ENUM ( 'glad' )",
      "ALTER TABLE public.t ALTER COLUMN state TYPE public.mood USING state::text::public.mood",
      "DROP TYPE public.mood_old",
    ]);
  });

  test("only a migration that takes nothing away is split into several transactions", () => {
    const many = Array.from({ length: 250 }, (_, number) => table(`t${number}`));
    expect(transactionsOf([], many).map(({ length }) => length)).toEqual([200, 50]);
    expect(transactionsOf([table("gone")], many).map(({ length }) => length)).toEqual([251]);
  });
});

describe("rebuilding", () => {
  test("a view over a retyped column gets its owner, comment and grants back", () => {
    const acl = {
      OWNER: ["DELETE", "INSERT", "MAINTAIN", "REFERENCES", "SELECT", "TRIGGER", "TRUNCATE", "UPDATE"],
      reader: ["SELECT"],
    };
    const v = view("v", "SELECT n FROM public.t", { ...needing(n), owner: "boss", comment: "kept", acl });
    expect(sqlOf([...T, v], [t, id, column(t, "n", "bigint"), v])).toEqual([
      "DROP VIEW public.v",
      "ALTER TABLE public.t ALTER COLUMN n TYPE bigint",
      "CREATE VIEW public.v AS SELECT n FROM public.t",
      "ALTER VIEW public.v OWNER TO boss",
      "COMMENT ON VIEW public.v IS 'kept'",
      "GRANT SELECT ON TABLE public.v TO reader",
    ]);
  });

  test("a function is replaced in place unless its signature changes", () => {
    const one = sqlFunction("f", "integer", "1");
    expect(sqlOf([one], [sqlFunction("f", "integer", "2")])).toEqual([
      "CREATE OR REPLACE FUNCTION public.f() RETURNS integer RETURN 2",
    ]);
    expect(sqlOf([one], [sqlFunction("f", "bigint", "1")])).toEqual([
      "DROP FUNCTION public.f()",
      "CREATE FUNCTION public.f() RETURNS bigint RETURN 1",
    ]);
  });

  test("a table that becomes partitioned has its rows copied before its triggers exist", () => {
    const trigger = partOf(t, "trigger", "audit", { definition: "CREATE TRIGGER audit" });
    const low = table("low", { inherits: [t.key], bound: "DEFAULT", ...needing(t) });
    const lowColumns = ["id", "n"].map((name) => column(low, name, "integer", { inherited: true }));
    const from = [...T, trigger];
    const to = [{ ...t, partitionKey: "RANGE (id)" }, id, n, trigger, low, ...lowColumns];
    expect(sqlOf(from, to)).toEqual([
      "DROP TRIGGER audit ON public.t",
      "ALTER TABLE public.t RENAME TO t_old",
      "CREATE TABLE public.t ( id integer, n integer ) PARTITION BY RANGE (id)",
      "CREATE TABLE public.low ( id integer, n integer )",
      "ALTER TABLE public.t ATTACH PARTITION public.low DEFAULT",
      "ALTER TABLE public.t_old DISABLE ROW LEVEL SECURITY",
      "INSERT INTO public.t (id, n) OVERRIDING SYSTEM VALUE SELECT id, n FROM ONLY public.t_old",
      "CREATE TRIGGER audit",
      "DROP TABLE public.t_old",
    ]);
    expect(lossesOf(from, to)).toEqual([]);
  });
});

describe("on a table that exists", () => {
  test("an index is built concurrently, and its predecessor stays until then", () => {
    expect(transactionsOf([...T, index(t, "i", "btree (n)")], [...T, index(t, "i", "btree (n, id)")])).toEqual([
      ["ALTER INDEX public.i RENAME TO i_old"],
      ["CREATE INDEX CONCURRENTLY i ON public.t USING btree (n, id)"],
      ["DROP INDEX CONCURRENTLY public.i_old"],
    ]);
  });

  test("NOT NULL, a key and a check each take their online form", () => {
    const key = constraint(t, "k", "UNIQUE", "UNIQUE (n)", { body: "btree (n)" });
    const check = constraint(t, "c", "CHECK", "CHECK (n > 0)");
    expect(transactionsOf(T, [t, { ...id, notNull: true }, n, key, check])).toEqual([
      ["ALTER TABLE public.t ADD CONSTRAINT c CHECK (n > 0) NOT VALID"],
      ["ALTER TABLE public.t ADD CONSTRAINT id_is_not_null CHECK (id IS NOT NULL) NOT VALID"],
      ["ALTER TABLE public.t VALIDATE CONSTRAINT id_is_not_null"],
      ["ALTER TABLE public.t ALTER COLUMN id SET NOT NULL", "ALTER TABLE public.t DROP CONSTRAINT id_is_not_null"],
      ["CREATE UNIQUE INDEX CONCURRENTLY k ON public.t USING btree (n)"],
      ["ALTER TABLE public.t ADD CONSTRAINT k UNIQUE USING INDEX k"],
      ["ALTER TABLE public.t VALIDATE CONSTRAINT c"],
    ]);
  });

  test("a key that replaces another is built under lock, so that the rows are never unguarded", () => {
    const keyOn = (columns) => constraint(t, "k", "UNIQUE", `UNIQUE (${columns})`, { body: `btree (${columns})` });
    expect(toScript(migrate([...T, keyOn("n")], [...T, keyOn("n, id")]).statements)).toBe(`BEGIN;

ALTER TABLE public.t DROP CONSTRAINT k;

-- BLOCKS_READS: blocks reads of public.t while its index is built
-- BLOCKS_WRITES: blocks writes to public.t while its index is built
ALTER TABLE public.t ADD CONSTRAINT k UNIQUE (n, id);

COMMIT;
`);
  });
});

describe("loss of data", () => {
  const extension = { ...topLevel("extension", "EXTENSION", "citext"), key: "EXTENSION citext" };

  test.each([
    ["a table", [table("u")], ["drops the table public.u and its rows"]],
    ["a column", [column(t, "x", "text")], ["drops the column public.t.x and its values"]],
    ["a free sequence", [sequence("s")], ["drops the sequence public.s and its position"]],
    ["an extension", [extension], ["drops the extension citext and any data that it keeps"]],
    ["a generated column", [column(t, "g", "integer", { generated: "n + 1" })], []],
    ["a view", [view("v", "SELECT 1")], []],
    ["an index", [index(t, "i", "btree (n)")], []],
  ])("dropping %s", (_, dropped, losses) => {
    expect(sqlOf([...T, ...dropped], T)).toEqual([expect.stringContaining("DROP ")]);
    expect(lossesOf([...T, ...dropped], T)).toEqual(losses);
  });

  test.each([
    ["integer", "bigint", ["REWRITES_TABLE"]],
    ["bigint", "integer", ["REWRITES_TABLE"]],
    ["character varying(3)", "character varying(9)", []],
    ["character varying(3)", "text", []],
    ["numeric(5,2)", "numeric(7,2)", []],
    ["numeric(5,2)", "numeric(5,1)", ["LOSES_DATA", "REWRITES_TABLE"]],
    ["numeric", "integer", ["LOSES_DATA", "REWRITES_TABLE"]],
  ])("converting %s to %s", (from, to, expected) => {
    const [{ sql, hazards = [] }] = migrate([t, column(t, "x", from)], [t, column(t, "x", to)]).statements;
    expect(sql).toBe(`ALTER TABLE public.t ALTER COLUMN x TYPE ${to}`);
    expect(hazards.map(({ type }) => type).filter((type) => !type.startsWith("BLOCKS"))).toEqual(expected);
  });
});

describe("what is unmanaged", () => {
  const equals = sqlFunction("equals", "boolean", "true");
  const description = "operator public.===";
  const operator = {
    ...topLevel("unmodelled", "", "==="),
    key: description,
    description,
    unmanaged: true,
    ...needing(equals),
  };

  test("keeps the function that it needs", () => {
    expect(migrate([equals, operator], [])).toEqual({ statements: [], spared: [equals.key] });
  });

  test("is never dropped for the sake of something else", () => {
    const ignored = view("v", "SELECT n FROM public.t", { ...needing(n), unmanaged: true });
    expect(() => migrate([...T, ignored], [t, id])).toThrow(
      "COLUMN public.t.n would have to be dropped, but VIEW public.v, which is ignored, depends on it.",
    );
  });
});

describe("renames", () => {
  test("an index that differs only in its name is renamed, and a table is not", () => {
    const from = catalogOf([...T, index(t, "old", "btree (n)"), table("a")]);
    const to = catalogOf([...T, index(t, "new", "btree (n)"), table("b")]);
    expect(inferredRenames(from, to).map(oneLine)).toEqual(["ALTER INDEX public.old RENAME TO new"]);
  });

  test("a declared rename applies once, and finds a column under its table's new name", () => {
    const u = table("u");
    const to = catalogOf([u, column(u, "id", "integer"), column(u, "m", "integer")]);
    const renames = [
      { schema: "public", table: "u", column: "m", from: "n" },
      { schema: "public", table: "u", from: "t" },
    ];
    expect(declaredRenames(catalogOf(T), to, renames).map(oneLine)).toEqual([
      "ALTER TABLE public.t RENAME TO u",
      "ALTER TABLE public.u RENAME COLUMN n TO m",
    ]);
    expect(declaredRenames(to, to, renames)).toEqual([]);
  });
});
