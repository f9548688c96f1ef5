import { expect, test } from "vitest";

const plpgsql = (head, body) => `CREATE FUNCTION ${head} LANGUAGE plpgsql AS $$ ${body} $$;`;

export const SCHEMA = `
  CREATE EXTENSION citext;
  CREATE TYPE pair AS (l text, r text); CREATE TYPE mood AS ENUM ('ok');
  CREATE TABLE t (id int PRIMARY KEY, a text, b text, n int);
  CREATE TABLE u (id int, c text, doc jsonb, tags text[], p pair, ps pair[], x xml, v tsvector, e citext);
  CREATE TABLE g (a text, twice text GENERATED ALWAYS AS (a || a) STORED);
  CREATE SCHEMA other; CREATE TABLE other.t (z int);
  CREATE VIEW v (k, both_) AS SELECT id, a || b FROM t WHERE n > 0;
  CREATE MATERIALIZED VIEW m AS SELECT k, both_ FROM v;
  CREATE FUNCTION over_(int) RETURNS text LANGUAGE sql AS 'SELECT a FROM t';
  CREATE FUNCTION over_(text) RETURNS text LANGUAGE sql AS 'SELECT b FROM t';
  CREATE FUNCTION first_of(x text, y text DEFAULT 'y') RETURNS text LANGUAGE sql RETURN x;
  CREATE FUNCTION atomic_(k int) RETURNS text LANGUAGE sql BEGIN ATOMIC SELECT 1; SELECT a FROM t WHERE id = k; END;
  CREATE FUNCTION label(t) RETURNS text LANGUAGE sql AS 'SELECT $1.b';
  CREATE FUNCTION pinned() RETURNS int LANGUAGE sql SET search_path = other AS 'SELECT z FROM t';
  CREATE FUNCTION rows_() RETURNS SETOF t LANGUAGE sql AS 'SELECT n, b, a, id FROM t';
  CREATE FUNCTION glue(text, int) RETURNS text LANGUAGE sql AS 'SELECT $1 || c FROM u WHERE id = $2';
  CREATE OPERATOR + (leftarg = text, rightarg = int, function = glue);
  CREATE AGGREGATE glued(int) (sfunc = glue, stype = text);
  CREATE FUNCTION from_mood(mood) RETURNS int LANGUAGE sql AS 'SELECT n FROM t';
  CREATE CAST (mood AS int) WITH FUNCTION from_mood;
  CREATE FUNCTION raw(text) RETURNS text LANGUAGE internal AS 'upper';
  ${plpgsql("outs(k int, OUT x text, OUT y text)", "BEGIN SELECT a, b INTO x, y FROM t WHERE id = k; END")}
  ${plpgsql("looped() RETURNS text", "DECLARE x text; y text; z text; BEGIN FOR i IN 1..3 LOOP z := y; y := x; SELECT a INTO x FROM t; END LOOP; RETURN z; END")}
  ${plpgsql("branch() RETURNS text", "DECLARE r t%ROWTYPE; k mood; j int; BEGIN SELECT 'ok', 1 INTO k, j; SELECT * INTO r FROM t; IF r.n > 0 THEN RETURN r.a; END IF; CASE r.id WHEN 1 THEN RETURN 'x'; END CASE; END")}
  ${plpgsql("renamed() RETURNS pair", "DECLARE r pair; BEGIN SELECT b, a INTO r FROM t; r.r := r.r || (SELECT c FROM u); RETURN r; END")}
  ${plpgsql("nexts() RETURNS TABLE (x text, y int)", "DECLARE r record; BEGIN FOR r IN SELECT * FROM t LOOP x := r.a; y := r.n; RETURN NEXT; END LOOP; RETURN QUERY SELECT c, id FROM u; END")}
  ${plpgsql("shadow(a text) RETURNS text", "#variable_conflict use_variable\nBEGIN RETURN (SELECT a FROM t); END")}
  ${plpgsql("rotate(x text, y text, k int) RETURNS text", "BEGIN IF k = 0 THEN RETURN x; END IF; RETURN rotate(y, x, k - 1); END")}
  ${plpgsql("cursed() RETURNS text", "DECLARE k CURSOR (p int) FOR SELECT b FROM t WHERE id = p; x text; BEGIN OPEN k(1); FETCH k INTO x; RETURN x; END")}
  ${plpgsql("caught() RETURNS text", "BEGIN PERFORM a::int FROM t; RETURN 'fine'; EXCEPTION WHEN OTHERS THEN RETURN SQLERRM; END")}
  ${plpgsql("each_(text[]) RETURNS text", "DECLARE list ALIAS FOR $1; one text; all_ text[]; BEGIN FOREACH one IN ARRAY list LOOP all_[1] := one; END LOOP; RETURN all_[1]; END")}
  ${plpgsql("dynamic() RETURNS text", "DECLARE x text; BEGIN EXECUTE 'SELECT 1' INTO x; RETURN x; END")}
  ${plpgsql("writes() RETURNS void", "BEGIN DELETE FROM t; END")}`;

/** A query, the sources of its columns, and what shapes it. */
export const EVERY_VERSION = [
  ["SELECT x.q, x FROM t x (p, q)", "t.a | t.a t.b t.id t.n"],
  [
    "SELECT * FROM t JOIN u USING (id) NATURAL JOIN g",
    "t.a | t.id | t.b | t.n | u.c | u.doc | u.tags | u.p | u.ps | u.x | u.v | u.e | g.a g.twice",
    "g.a t.a t.id u.id",
  ],
  ["SELECT id, j.id, u.id FROM t FULL JOIN u USING (id) AS j", "t.id u.id | t.id u.id | u.id", "t.id u.id"],
  ["SELECT j.a FROM (t CROSS JOIN u) j (q, r, a)", "t.b"],
  ["SELECT s.* FROM t, LATERAL (SELECT a || c AS both_ FROM u WHERE u.id = n) s", "t.a u.c", "t.n u.id"],
  [
    "SELECT (SELECT a FROM u), (SELECT id FROM u), EXISTS (SELECT c FROM u), ARRAY(SELECT c FROM u), a IN (SELECT c FROM u) FROM t",
    "t.a | u.id |  | u.c | t.a u.c",
  ],
  ["SELECT a AS b FROM t ORDER BY b LIMIT (SELECT id FROM u)", "t.a", "t.a u.id"],
  ["SELECT max(a) AS b FROM t GROUP BY b HAVING sum(n) > 1", "t.a", "t.b t.n"],
  ["SELECT a AS k, grouping(b) FROM t GROUP BY ROLLUP (k, (b, n))", "t.a | ", "t.a t.b t.n"],
  ["SELECT DISTINCT ON (2) a, b FROM t", "t.a | t.b", "t.b"],
  ["SELECT DISTINCT a FROM t", "t.a", "t.a"],
  [
    "SELECT string_agg(a, ',' ORDER BY b) FILTER (WHERE n > 0), mode() WITHIN GROUP (ORDER BY id) FROM t",
    "t.a | t.id",
    "t.b t.n",
  ],
  ["SELECT lag(a) OVER (w ORDER BY n) FROM t WINDOW w AS (PARTITION BY b)", "t.a", "t.b t.n"],
  ["SELECT a FROM t UNION ALL SELECT c FROM u", "t.a u.c"],
  ["SELECT a FROM t INTERSECT SELECT c FROM u", "t.a u.c", "t.a u.c"],
  ["SELECT a FROM t EXCEPT ALL SELECT c FROM u", "t.a", "t.a u.c"],
  ["SELECT w.* FROM t, LATERAL (VALUES (a, 1), (b, n)) w", "t.a t.b | t.n"],
  ["WITH t AS (SELECT b AS a FROM t) SELECT a, (SELECT a FROM public.t) FROM t", "t.b | t.a"],
  [
    "WITH RECURSIVE w AS (TABLE r), r (x, y, z) AS (SELECT a, '', '' FROM t UNION ALL SELECT z, x, y FROM r) SELECT z FROM w",
    "t.a",
  ],
  [
    "WITH RECURSIVE r AS (SELECT id, a FROM t UNION ALL TABLE r) SEARCH DEPTH FIRST BY a SET s CYCLE id SET k USING path SELECT * FROM r",
    "t.id | t.a | t.a | t.id | t.id",
    "t.id",
  ],
  [
    "SELECT (t).a, b(t), t.label, (ROW(a, b)).f2, (s.w).n, (s.w).* FROM t, (SELECT t AS w FROM t) s",
    "t.a | t.b | t.b | t.b | t.n | t.id | t.a | t.b | t.n",
  ],
  ["SELECT (p).*, ps[id].l, tags[1:2] FROM u", "u.p | u.p | u.id u.ps | u.tags"],
  [
    "SELECT CASE WHEN n > 0 THEN a END, CASE n WHEN 1 THEN '' ELSE b END, nullif(a, b), 1::int::text, least(n, 1), current_date, a COLLATE \"C\" FROM t",
    "t.a t.n | t.b t.n | t.a t.b |  | t.n |  | t.a",
  ],
  [
    "SELECT trim(a), substring(a FROM n), extract(year FROM now()), a LIKE b ESCAPE '!', n BETWEEN 1 AND id, text(n), user FROM t",
    "t.a | t.a t.n |  | t.a t.b | t.id t.n | t.n | ",
  ],
  ["SELECT * FROM m", "t.id | t.a t.b", "t.n"],
  ["SELECT f.* FROM u, unnest(tags, ps) WITH ORDINALITY f", "u.tags | u.ps | u.ps | ", "u.ps u.tags"],
  [
    "SELECT f.*, s.* FROM u, unnest(v) f, unnest(tags || string_to_array(c, ',')) s",
    "u.v | u.v | u.v | u.c u.tags",
    "u.c u.tags u.v",
  ],
  [
    "SELECT f.* FROM u, ROWS FROM (jsonb_each(doc), generate_subscripts(tags, 1), jsonb_to_record(doc) AS (q int)) f",
    "u.doc | u.doc | u.tags | u.doc",
    "u.doc u.tags",
  ],
  [
    "SELECT f.*, e, regexp_split_to_table(c, ',') FROM u, jsonb_populate_record(NULL::pair, doc) f",
    "u.doc | u.doc | u.e | u.c",
    "u.c",
  ],
  [
    "SELECT xmlelement(NAME e, xmlattributes(c AS k), id), q.* FROM u, xmltable('/r' PASSING x COLUMNS k text, o FOR ORDINALITY) q",
    "u.c u.id | u.x | ",
    "u.x",
  ],
  ["SELECT a FROM t TABLESAMPLE system ((SELECT id FROM u))", "t.a", "u.id"],
  ["SELECT lower(e), e = 'x', e || c FROM u", "u.e | u.e | u.c u.e"],
  ["SELECT over_(1), over_('x'), over_(c), over_(id + 1) FROM u", "t.a | t.b | t.b | t.a t.b"],
  ["SELECT first_of(a), first_of(y => a, x => b), atomic_(n), pinned() FROM t", "t.a | t.b | t.a | t.z", "t.id t.n"],
  ["SELECT * FROM rows_()", "t.n | t.b | t.a | t.id"],
  ["SELECT a + 1, n + 1, 'ok'::mood::int FROM t", "t.a u.c | t.n | t.n", "u.id"],
  ["SELECT glued(1)", "u.c", "u.c u.id"],
  ["SELECT * FROM outs(1)", "t.a | t.b", "t.id"],
  ["SELECT looped(), branch()", "t.a | t.a", "t.id t.n"],
  ["SELECT * FROM renamed()", "t.b | t.a u.c"],
  ["SELECT * FROM nexts()", "t.a u.c | t.n u.id"],
  ["SELECT shadow(c), rotate('x', c, id), each_(tags) FROM u", "t.a u.c | u.c | u.tags", "u.id u.tags"],
  ["SELECT cursed()", "t.b", "t.id"],
  ["SELECT caught()", "t.a", "t.a"],
];

/** The same, for syntax that PostgreSQL 17 added. */
export const SQL_JSON = [
  [
    "SELECT json_object(a: n), json_array(SELECT c FROM u), b IS JSON, json(a), json_scalar(n), json_serialize(b) FROM t",
    "t.a t.n | u.c | t.b | t.a | t.n | t.b",
  ],
  [
    "SELECT json_objectagg(a: b) FILTER (WHERE n > 0), json_arrayagg(a ORDER BY id) FROM t",
    "t.a t.b | t.a",
    "t.id t.n",
  ],
  [
    "SELECT json_value(doc, '$.a' PASSING id AS k DEFAULT 1 ON EMPTY), json_exists(doc, '$') FROM u",
    "u.doc u.id | u.doc",
  ],
  [
    "SELECT j.* FROM u, json_table(doc, '$' COLUMNS (NESTED '$.a' COLUMNS (q int), o FOR ORDINALITY, w text)) j",
    " | u.doc | u.doc",
    "u.doc",
  ],
];

/** A query that cannot be followed, the sources of its columns, and the problem that it must report. */
const UNCLEAR = [
  ["SELECT id, dynamic() FROM t", "t.id | unknown", /dynamic SQL/],
  ["SELECT raw('')", "unknown", /written in internal/],
  ["SELECT query_to_xml('', true, true, '')", "unknown", /runs SQL from text/],
  ["SELECT merge_action()", "unknown", /syntax MergeSupportFunc/],
  ["SELECT a, nope FROM t", "t.a | unknown", /column nope does not exist/],
  ["SELECT a, q FROM t, nowhere", "t.a | unknown", /table nowhere does not exist/],
  ["SELECT 1 FROM t, unnest(ARRAY[t] || ARRAY[t])", "", /type is not known/],
  ["SELECT writes()", "", /does more than read/],
];

const STATEMENT_TYPES = [
  ["SELECT", ["SET TIME ZONE 'UTC'", "SET search_path = a", "VALUES (1)", "TABLE t"]],
  ["EXPLAIN", ["EXPLAIN DELETE FROM t", "EXPLAIN (ANALYZE off) TABLE t"]],
  ["SELECT_INFO_SCHEMA", ["SHOW timezone", "SELECT * FROM pg_class, information_schema.tables"]],
  ["DML", ["EXPLAIN (ANALYZE 1) DELETE FROM t", "WITH d AS (DELETE FROM t) SELECT 1", "COPY t TO stdout", "DO ''"]],
  [
    "DDL",
    [
      "SELECT 1 INTO x UNION SELECT 2",
      "SET ROLE x",
      "RESET ALL",
      "COMMIT",
      "VACUUM",
      "EXPLAIN ANALYZE CREATE TABLE x AS TABLE t",
    ],
  ],
];

const PLAIN_COLUMNS =
  "WITH c AS (TABLE t UNION ALL TABLE t) SELECT c.a, k, (SELECT c.b), c.a::text, both_, twice, first_of(c.a) FROM c, m, g";
const THROUGH_FUNCTION_AND_VIEW = "SELECT glue('', 1) FROM m";
const EXPLAINED_VIEW = "EXPLAIN ANALYZE TABLE v";
export const MIXED_TABLES = "SELECT FROM t, pg_class";

/** With `MIXED_TABLES`, which throws, these decide what the recorded dictionary holds. */
export const STATEMENTS = [
  ...[...EVERY_VERSION, ...SQL_JSON, ...UNCLEAR].map(([text]) => text),
  ...STATEMENT_TYPES.flatMap(([, texts]) => texts),
  PLAIN_COLUMNS,
  THROUGH_FUNCTION_AND_VIEW,
  EXPLAINED_VIEW,
];

/** Declares the tests that hold for any dictionary of `SCHEMA`, recorded or live. */
export function testLineage(span, cases) {
  test.each(cases)("%s", (text, sources, shapedBy = "") => {
    expect(span(text)).toMatchObject({ problems: [], sources, shapedBy });
  });

  test("only a column that arrives unchanged is plain", () => {
    const columns = span(PLAIN_COLUMNS).results.map(({ value }) => value.plain?.column);
    expect(columns).toEqual(["a", "id", "b", undefined, undefined, undefined, undefined]);
  });

  test("tables are listed through views and functions", () => {
    expect(span(THROUGH_FUNCTION_AND_VIEW).tables).toEqual(["t", "u"]);
    expect(span(EXPLAINED_VIEW)).toMatchObject({ type: "SELECT", results: [], tables: ["t"] });
  });

  test.each(UNCLEAR)("%s is not passed off as having no source", (text, sources, problem) => {
    expect(span(text)).toMatchObject({ sources, problems: expect.arrayContaining([expect.stringMatching(problem)]) });
  });

  test.each(STATEMENT_TYPES)("statements of the type %s", (type, texts) => {
    expect(texts.map((text) => span(text).type)).toEqual(texts.map(() => type));
  });

  test("user and system tables cannot be mixed", () => {
    expect(() => span(MIXED_TABLES)).toThrow(/mixes the system table pg_catalog.pg_class with public.t/);
  });
}
