const both = (name, schema, before, after, more = {}) => ({ name, from: schema(before), to: schema(after), ...more });
const TRIGGER_FUNCTION = "CREATE FUNCTION g() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';";

export const codeCases = [
  both(
    "everything on a column is rebuilt when its type changes, and keeps its trimmings",
    (type) => `CREATE TABLE t (n ${type}); ${TRIGGER_FUNCTION}
    CREATE VIEW a WITH (security_barrier) AS SELECT n FROM t WHERE n > 0 WITH LOCAL CHECK OPTION; CREATE MATERIALIZED VIEW m WITH (fillfactor = 50) AS TABLE a; CREATE UNIQUE INDEX ON m (n);
    CREATE FUNCTION f() RETURNS SETOF a LANGUAGE sql BEGIN ATOMIC TABLE a; END; REVOKE ALL ON FUNCTION f FROM PUBLIC; ALTER VIEW a ALTER n SET DEFAULT 5;
    CREATE TRIGGER i INSTEAD OF INSERT ON a FOR EACH ROW EXECUTE FUNCTION g(); CREATE TRIGGER u AFTER UPDATE OF n ON t FOR EACH ROW WHEN (NEW.n > 1) EXECUTE FUNCTION g('arg');
    ALTER TABLE t ENABLE REPLICA TRIGGER u; CREATE POLICY p ON t TO reader USING (n > 2); CREATE RULE r AS ON DELETE TO t WHERE OLD.n = 1 DO INSTEAD NOTHING; ALTER TABLE t DISABLE RULE r;
    CREATE STATISTICS s ON n, (n + 1) FROM t; ALTER STATISTICS s SET STATISTICS 7; GRANT SELECT (n), INSERT ON a TO reader; COMMENT ON COLUMN a.n IS 'n'; COMMENT ON RULE r ON t IS 'r';
    COMMENT ON POLICY p ON t IS 'p'; COMMENT ON STATISTICS s IS 's'; COMMENT ON TRIGGER i ON a IS 'i'`,
    "int",
    "bigint",
    { rows: "INSERT INTO t VALUES (7); REFRESH MATERIALIZED VIEW m", keeps: "SELECT n::text FROM m" },
  ),
  both(
    "a view gains a column in place, and loses it by a rebuild",
    (more) => `CREATE VIEW v AS SELECT 1 AS a ${more}; CREATE VIEW w AS SELECT a FROM v`,
    "",
    ", 'x' AS b, NULL",
  ),
  {
    name: "two views swap which reads which",
    from: "CREATE VIEW a AS SELECT 1 AS n; CREATE VIEW b AS TABLE a",
    to: "CREATE VIEW b AS SELECT 1 AS n; CREATE VIEW a AS TABLE b",
  },
  both(
    "a function's result changes under all that calls it",
    (type) => `CREATE FUNCTION f(int) RETURNS ${type} IMMUTABLE LANGUAGE sql AS 'SELECT $1 + 1';
    CREATE DOMAIN d AS int DEFAULT f(1) CHECK (f(VALUE) > 0); CREATE TABLE t (a d DEFAULT f(2) CHECK (f(a) > 1), g bigint GENERATED ALWAYS AS (f(a)) STORED); CREATE INDEX ON t (f(a));
    CREATE VIEW v AS SELECT f(a) FROM t`,
    "int",
    "bigint",
    { rows: "INSERT INTO t VALUES (4)", keeps: "SELECT a, g FROM t" },
  ),
  {
    name: "routines change in every way",
    from: `CREATE FUNCTION f(a int, b int = 1) RETURNS int LANGUAGE sql AS 'SELECT a'; CREATE FUNCTION k() RETURNS void LANGUAGE sql AS '';
      CREATE PROCEDURE p(INOUT a int) LANGUAGE sql AS 'SELECT 1'; CREATE AGGREGATE total(int) (SFUNC = int4pl, STYPE = int)`,
    to: `CREATE FUNCTION f(a int, b int) RETURNS int LANGUAGE sql STABLE STRICT LEAKPROOF SET search_path = '' SET app.mode = 'a b' PARALLEL SAFE COST 5 RETURN a;
      CREATE FUNCTION f(VARIADIC text[]) RETURNS TABLE (x text) LANGUAGE plpgsql ROWS 3 AS E'BEGIN\\r\\n RETURN; -- $function$\\r\\nEND'; CREATE PROCEDURE k() LANGUAGE sql AS '';
      CREATE PROCEDURE p(a int, OUT b text) LANGUAGE sql AS 'SELECT 1::text'; CREATE AGGREGATE total(int) (SFUNC = int4pl, STYPE = int, INITCOND = 0, MSFUNC = int4pl, MINVFUNC = int4mi, MSTYPE = int, PARALLEL = SAFE);
      CREATE AGGREGATE tally(*) (SFUNC = int8inc, STYPE = int8, INITCOND = 0); COMMENT ON AGGREGATE tally(*) IS 't'; GRANT EXECUTE ON FUNCTION tally() TO reader;
      CREATE AGGREGATE top(int) (SFUNC = int4larger, STYPE = int, SORTOP = >, FINALFUNC = int4abs, FINALFUNC_MODIFY = SHAREABLE); COMMENT ON PROCEDURE p IS 'p'`,
  },
  {
    name: "a table and a function that need each other",
    from: "",
    to: `CREATE DOMAIN d AS int; CREATE TABLE t (id d, n int); CREATE FUNCTION next_id() RETURNS int LANGUAGE sql RETURN (SELECT max(id) + 1 FROM t);
      CREATE FUNCTION ok(t) RETURNS bool LANGUAGE sql RETURN true; CREATE FUNCTION known(int) RETURNS bool LANGUAGE sql RETURN EXISTS (TABLE t);
      ALTER TABLE t ALTER id SET DEFAULT next_id(), ADD CHECK (ok(t)); ALTER DOMAIN d ADD CHECK (known(VALUE)); ALTER DOMAIN d SET DEFAULT next_id()`,
  },
  both(
    "an enum is reordered under a domain, a composite, an array and a partial index",
    (labels) => `CREATE TYPE e AS ENUM (${labels}); CREATE DOMAIN d AS e CHECK (VALUE <> 'a'); CREATE TYPE c AS (e e);
    CREATE TABLE t (e e DEFAULT 'b', d d, c c, list e[]); CREATE INDEX ON t (e) WHERE e = 'b'; CREATE FUNCTION f(e) RETURNS int LANGUAGE sql RETURN 1; GRANT USAGE ON TYPE e TO reader`,
    "'a', 'b', 'c'",
    "'c', 'b', 'a'",
    { rows: "INSERT INTO t VALUES ('c', 'b', ROW('a'), '{a,NULL}')", keeps: "SELECT t::text FROM t" },
  ),
  {
    name: "new labels are used in the same release",
    from: "CREATE TYPE e AS ENUM ('m'); CREATE TABLE t (e e)",
    to: "CREATE TYPE e AS ENUM ('a', 'b', 'm', 'it''s', 'z'); CREATE TABLE t (e e DEFAULT 'z' CHECK (e > 'a'))",
  },
  both(
    "a domain's base type changes",
    (type) => `CREATE DOMAIN d AS ${type} NOT NULL DEFAULT '1'; CREATE TABLE t (d d); COMMENT ON DOMAIN d IS 'd'`,
    "int",
    'varchar(9) COLLATE "C"',
    { rows: "INSERT INTO t VALUES ('12')", keeps: "SELECT d::text FROM t" },
  ),
  {
    name: "a domain's default, nullability and checks",
    from: "CREATE DOMAIN d AS int CONSTRAINT old CHECK (VALUE > 0); CREATE TABLE t (d d)",
    to: "CREATE DOMAIN d AS int NOT NULL DEFAULT 3 CONSTRAINT new CHECK (VALUE > 0); ALTER DOMAIN d ADD CONSTRAINT later CHECK (VALUE < 9) NOT VALID; COMMENT ON CONSTRAINT new ON DOMAIN d IS 'n'; CREATE TABLE t (d d)",
  },
  both(
    "a composite's attributes change places",
    (attributes) =>
      `CREATE TYPE c AS (${attributes}); CREATE TABLE t (c c); CREATE VIEW v AS SELECT (c).b FROM t; COMMENT ON COLUMN c.b IS 'b'`,
    "a int, b text",
    "z date, b text, a bigint",
    {
      rows: "INSERT INTO t VALUES (ROW(1, 'x')), (NULL)",
      keeps: "SELECT (c).a::text, (c).b, c IS NULL FROM t ORDER BY 1",
    },
  ),
  {
    name: "range types",
    from: "CREATE TYPE r AS RANGE (SUBTYPE = int)",
    to: `CREATE FUNCTION gap(float8, float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN $1 - $2;
      CREATE TYPE r AS RANGE (SUBTYPE = float8, SUBTYPE_DIFF = gap, MULTIRANGE_TYPE_NAME = many); CREATE TYPE words AS RANGE (SUBTYPE = text, COLLATION = "C", SUBTYPE_OPCLASS = text_pattern_ops); CREATE TABLE t (m many)`,
  },
  {
    name: "extensions come, move and go",
    from: "CREATE EXTENSION citext; CREATE EXTENSION hstore; CREATE TABLE t (c citext, h hstore)",
    rows: "INSERT INTO t VALUES ('A')",
    keeps: "SELECT c::text FROM t",
    to: `CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext; CREATE EXTENSION pg_trgm SCHEMA ext; CREATE EXTENSION earthdistance CASCADE; COMMENT ON EXTENSION cube IS 'mine';
      CREATE TABLE t (c ext.citext, h text); CREATE INDEX ON t USING gin (h ext.gin_trgm_ops)`,
  },
  both(
    "expressions that PostgreSQL prints differently the second time",
    (more) =>
      `CREATE TABLE t (s varchar(9) CHECK (s IN ('a', 'b')), n int CHECK (n BETWEEN 1 AND 5 AND n <> 3) ${more});
    CREATE INDEX ON t (n) WHERE s IN ('a', 'c'); CREATE VIEW v AS SELECT 'x', NULL UNION SELECT s, s FROM t WHERE s NOT IN ('q', 'r'); CREATE POLICY p ON t USING (s IN ('a', 'b'))`.replace(
        "'x', NULL",
        "'x' AS x, NULL",
      ),
    "",
    ", extra int",
  ),
  {
    name: "policies and row security",
    from: "CREATE TABLE t (n int); CREATE POLICY a ON t USING (true); CREATE POLICY b ON t FOR UPDATE USING (n > 0) WITH CHECK (n > 1)",
    to: `CREATE TABLE t (n int); CREATE TABLE u (n int); ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY b ON t FOR UPDATE USING (n IN (TABLE u));
      CREATE POLICY a ON t AS RESTRICTIVE FOR INSERT TO writer, reader, pg_monitor, postgres WITH CHECK (current_user = 'x')`,
  },
  {
    name: "grants of every sort",
    from: "CREATE TABLE t (a int, b int); GRANT ALL ON t TO reader; GRANT SELECT (a) ON t TO reader; GRANT UPDATE ON t TO writer WITH GRANT OPTION; CREATE SCHEMA s",
    to: `CREATE TABLE t (a int, b int); GRANT INSERT ON t TO reader WITH GRANT OPTION; GRANT SELECT (a), UPDATE (a, b) ON t TO reader; GRANT UPDATE ON t TO writer, PUBLIC; REVOKE DELETE ON t FROM CURRENT_USER;
      CREATE SCHEMA s; GRANT ALL ON SCHEMA s TO writer; REVOKE ALL ON SCHEMA public FROM PUBLIC; COMMENT ON SCHEMA public IS NULL; CREATE DOMAIN d int; REVOKE USAGE ON DOMAIN d FROM PUBLIC`,
  },
  {
    name: "default privileges, and objects made before and after them",
    from: "CREATE TABLE old (); ALTER DEFAULT PRIVILEGES GRANT USAGE ON SEQUENCES TO writer",
    to: `CREATE TABLE old (); CREATE SCHEMA s; CREATE TABLE s.before (id serial); ALTER DEFAULT PRIVILEGES IN SCHEMA s, public GRANT SELECT ON TABLES TO reader; ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
      ALTER DEFAULT PRIVILEGES GRANT USAGE ON SCHEMAS TO writer; ALTER DEFAULT PRIVILEGES FOR ROLE writer GRANT ALL ON TABLES TO reader WITH GRANT OPTION; ALTER DEFAULT PRIVILEGES FOR ROLE writer REVOKE ALL ON TYPES FROM writer;
      CREATE SCHEMA later; CREATE TABLE s.after (id int GENERATED ALWAYS AS IDENTITY); CREATE FUNCTION f() RETURNS int LANGUAGE sql RETURN 1`,
  },
  {
    name: "a constraint trigger, and one with transition tables",
    from: `CREATE TABLE t (n int); ${TRIGGER_FUNCTION}`,
    to: `CREATE TABLE t (n int); CREATE TABLE u (); ${TRIGGER_FUNCTION}
      CREATE CONSTRAINT TRIGGER c AFTER INSERT ON t FROM u DEFERRABLE FOR EACH ROW EXECUTE FUNCTION g(); CREATE TRIGGER s AFTER UPDATE ON t REFERENCING OLD TABLE AS o NEW TABLE AS n EXECUTE FUNCTION g()`,
  },
  {
    name: "a database with no public schema",
    from: "DROP SCHEMA public; CREATE SCHEMA a; CREATE TABLE a.t ()",
    to: "DROP SCHEMA public; CREATE SCHEMA b; CREATE TABLE b.t (n int)",
  },
];

export const newestCases = [
  {
    name: "virtual columns, temporal keys and named NOT NULLs",
    from: "CREATE EXTENSION btree_gist; CREATE TABLE t (id int, during daterange, a int NOT NULL, b int, c int CONSTRAINT old NOT NULL)",
    to: `CREATE EXTENSION btree_gist; CREATE TABLE t (id int, during daterange, a int CONSTRAINT has_a NOT NULL, b int, c int NOT NULL, v int GENERATED ALWAYS AS (a + 1) VIRTUAL, PRIMARY KEY (id, during WITHOUT OVERLAPS),
      CONSTRAINT loose CHECK (a > 0) NOT ENFORCED, UNIQUE NULLS NOT DISTINCT (a)); ALTER TABLE t ADD CONSTRAINT has_b NOT NULL b NOT VALID; GRANT MAINTAIN ON t TO reader; CREATE UNLOGGED SEQUENCE s`,
  },
  {
    name: "a partitioned table with an identity",
    from: "CREATE TABLE p (id int NOT NULL) PARTITION BY LIST (id); CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1)",
    to: "CREATE TABLE p (id int GENERATED ALWAYS AS IDENTITY) PARTITION BY LIST (id); CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1); CREATE TABLE p2 PARTITION OF p DEFAULT",
  },
];
