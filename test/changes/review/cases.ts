export const SCHEMA = `
  CREATE TYPE mood AS ENUM ('ok');
  CREATE TABLE users (id int PRIMARY KEY, email text, ssn text, code varchar(10), m mood, age int CONSTRAINT has_age CHECK (age IS NOT NULL));
  CREATE INDEX users_code ON users (code);
  CREATE TABLE orders (id int PRIMARY KEY, user_id int, note text);
  CREATE INDEX orders_user ON orders (user_id);
  CREATE TABLE small (id int PRIMARY KEY, user_id int REFERENCES users DEFERRABLE INITIALLY DEFERRED, name text);
  CREATE TABLE empty (id int PRIMARY KEY);
  CREATE TABLE events (id int NOT NULL, kind text) PARTITION BY RANGE (id);
  CREATE TABLE events_1 PARTITION OF events FOR VALUES FROM (0) TO (10000);
  CREATE TABLE events_2 PARTITION OF events FOR VALUES FROM (10000) TO (30000);
  CREATE TABLE loose (id int NOT NULL, kind text);
  CREATE VIEW people AS SELECT id, ssn AS number FROM users;
  CREATE FUNCTION twice(n int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT 2 * n';
  INSERT INTO users SELECT n, 'u' || n, 's' || n, 'c', NULL, 1 FROM generate_series(1, 20000) n;
  INSERT INTO orders SELECT id, id FROM users;
  INSERT INTO events SELECT id FROM users;
  INSERT INTO loose SELECT 30000 + id FROM users;
  INSERT INTO small VALUES (1, 1, 'a');
  CREATE MATERIALIZED VIEW totals AS SELECT id FROM orders;
  CREATE UNIQUE INDEX totals_id ON totals (id);
  CREATE PUBLICATION feed;
  ANALYZE users, orders, events`;

const FK = "ALTER TABLE orders ADD CONSTRAINT fk FOREIGN KEY (user_id) REFERENCES users";
const CHECK = "ALTER TABLE users ADD CONSTRAINT positive CHECK (id > 0)";
const NEW = "CREATE TABLE notes (id int PRIMARY KEY, body text);";

/**
 * For each rule, files that it fires on, and nothing else does, and files that get no advice at all. A firing case is its
 * SQL, on whose last line the advice stands, and perhaps what the advice must say.
 */
export const CASES = {
  INVALID_FILE: {
    fires: [
      ["SELECT 1;\nCREATE TABEL t (id int)", /syntax error/],
      ["SELECT 1;\n\\copy t from x", /psql/],
    ],
    quiet: [
      "-- nothing but a comment",
      "BEGIN;\nSET TRANSACTION ISOLATION LEVEL SERIALIZABLE;\nSAVEPOINT s;\nSELECT 1;\nRELEASE s;\nCOMMIT;",
    ],
  },
  STATEMENT_FAILS: {
    fires: [
      ["SELECT 'é😀';\nALTER TABLE userz ADD x int", /"userz" does not exist/],
      ["CREATE INDEX CONCURRENTLY i ON users (nope)", /"nope" does not exist/],
      ["INSERT INTO empty VALUES (1);\nINSERT INTO empty VALUES (2);\nINSERT INTO empty VALUES (1)", /duplicate key/],
      ["CREATE TABLE c (id int PRIMARY KEY REFERENCES empty);\nINSERT INTO c VALUES (1)", /foreign key/],
      ["INSERT INTO empty SELECT id FROM small;\nINSERT INTO empty VALUES (NULL)", /not-null/],
      ["GRANT SELECT ON users TO nobody_at_all", /does not exist/],
      ["DO $$ BEGIN RAISE 'stop'; END $$", /stop/],
    ],
    quiet: [
      "SELECT FROM totals; REFRESH MATERIALIZED VIEW CONCURRENTLY totals",
      "SET ROLE postgres; CREATE SCHEMA AUTHORIZATION postgres; ALTER TABLE users OWNER TO postgres; RESET ROLE",
      "CREATE EXTENSION pg_stat_statements; CREATE EXTENSION citext; ALTER TABLE users ADD nick citext",
      "CREATE SCHEMA app; SET search_path = app; CREATE TABLE users (id int PRIMARY KEY); DELETE FROM users",
      "COPY empty FROM stdin;\n1\n2\n\\.\nVACUUM ANALYZE users",
    ],
  },
  NOT_NULL_WITHOUT_DEFAULT: {
    fires: [
      ["ALTER TABLE small ADD x int NOT NULL", /x is NOT NULL.*public.small \(1 row\)/],
      ["ALTER TABLE small ADD x int;\nALTER TABLE small ALTER x SET NOT NULL"],
      ["CREATE DOMAIN must AS int NOT NULL;\nALTER TABLE small ADD x must"],
    ],
    quiet: [
      "ALTER TABLE empty ADD x int NOT NULL",
      "ALTER TABLE users ADD x int NOT NULL DEFAULT 0, ADD y timestamptz NOT NULL DEFAULT now()",
      "ALTER TABLE small ADD x int; UPDATE small SET x = 1 WHERE x IS NULL; ALTER TABLE small ALTER x SET NOT NULL",
    ],
  },
  NEW_ENUM_LABEL: {
    fires: [["ALTER TYPE mood ADD VALUE 'new';\nUPDATE users SET m = 'new' WHERE id = 1", /COMMIT/]],
    quiet: ["ALTER TYPE mood ADD VALUE 'new'; COMMIT; UPDATE users SET m = 'new' WHERE id = 1"],
  },
  NOT_REHEARSED: {
    fires: [
      ["ALTER SYSTEM SET work_mem = '1MB'", /whole server/],
      ["GRANT CONNECT ON DATABASE postgres TO PUBLIC"],
      ["ALTER PUBLICATION feed ADD TABLE users", /lacks/],
      ["CREATE FUNCTION c() RETURNS int LANGUAGE internal AS 'pg_backend_pid'", /rights/],
      ["DO $$ BEGIN IF NOT EXISTS (SELECT FROM users) THEN RAISE 'none'; END IF; END $$", /needs rows of public.users/],
    ],
    quiet: ["GRANT SELECT ON users TO pg_monitor; COMMENT ON TABLE users IS 'CREATE ROLE x'"],
  },
  DEPENDS_ON_ROWS: {
    fires: [
      ["INSERT INTO small VALUES (2, 5)", /needs rows of public.users/],
      [
        "CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (id int PRIMARY KEY REFERENCES a); INSERT INTO a SELECT id FROM small;\nINSERT INTO b VALUES (1)",
        /public.small/,
      ],
      ["INSERT INTO empty VALUES ((SELECT min(id) FROM users))"],
      ["DO $$ BEGIN PERFORM FROM small; END $$", /may do more/],
    ],
    quiet: ["INSERT INTO small VALUES (2, NULL)", "DO $$ BEGIN PERFORM FROM empty; END $$"],
  },
  INVALID_ALLOW: {
    fires: [
      ["SELECT 1; -- railyard:allow NOPE why", /no rule/],
      ["SELECT 1; -- railyard:allow RENAME", /no reason/],
    ],
    quiet: ["SELECT '-- railyard:allow NOPE'"],
  },
  BLOCKING_INDEX: {
    fires: [
      [
        "CREATE INDEX i ON users (email)",
        /^blocks writes to public.users \(about 20,000 rows\) while it builds; use CREATE INDEX CONCURRENTLY$/,
      ],
      ["ALTER TABLE users ADD UNIQUE (email)", /reads and writes.*USING INDEX/],
      ["ALTER TABLE loose ADD PRIMARY KEY (id, kind)", /public.loose \(about/],
      ["CREATE INDEX ON events (kind)", /public.events \(about 20,000 rows\).*each partition/],
      [
        "CREATE TABLE top (id int, kind text) PARTITION BY LIST (kind); ALTER TABLE top ALTER id SET NOT NULL; ALTER TABLE top ATTACH PARTITION loose DEFAULT; COMMIT;\nALTER TABLE top ADD PRIMARY KEY (id, kind)",
      ],
      ["REINDEX INDEX users_code", /REINDEX CONCURRENTLY/],
      ["DO $$ BEGIN EXECUTE 'CREATE INDEX ON ' || 'users (email)'; END $$"],
    ],
    quiet: [
      "CREATE INDEX CONCURRENTLY i ON users (email); REINDEX INDEX CONCURRENTLY users_code",
      `${NEW} INSERT INTO notes SELECT id FROM small; CREATE INDEX ON notes (body)`,
      "CREATE INDEX ON small (name); CREATE INDEX ON ONLY events (kind); CREATE INDEX IF NOT EXISTS users_code ON users (code)",
      "CREATE UNIQUE INDEX CONCURRENTLY u ON users (email); ALTER TABLE users ADD CONSTRAINT u UNIQUE USING INDEX u",
    ],
  },
  BLOCKING_DROP_INDEX: {
    fires: [["DROP INDEX users_code", /DROP INDEX CONCURRENTLY/]],
    quiet: ["DROP INDEX CONCURRENTLY users_code"],
  },
  VALIDATES_CHECK: {
    fires: [
      [CHECK, /NOT VALID/],
      [`${CHECK} NOT VALID;\nALTER TABLE users VALIDATE CONSTRAINT positive`, /lock of line 1/],
      ["ALTER TABLE events ATTACH PARTITION loose FOR VALUES FROM (30000) TO (60000)", /public.loose/],
    ],
    quiet: [`${CHECK} NOT VALID; COMMIT; ALTER TABLE users VALIDATE CONSTRAINT positive`],
  },
  VALIDATES_FOREIGN_KEY: {
    fires: [[FK, /writes to public.orders/]],
    quiet: [
      `-- txn-mode = off\n${FK} NOT VALID; ALTER TABLE orders VALIDATE CONSTRAINT fk`,
      `${NEW} ALTER TABLE notes ADD FOREIGN KEY (id) REFERENCES users; ALTER TABLE empty ADD FOREIGN KEY (id) REFERENCES users`,
    ],
  },
  SET_NOT_NULL: {
    fires: [["ALTER TABLE users ALTER email SET NOT NULL"]],
    quiet: ["ALTER TABLE users ALTER age SET NOT NULL"],
  },
  TABLE_REWRITE: {
    fires: [
      ["ALTER TABLE orders ALTER user_id TYPE bigint", /reads and writes of public.orders/],
      ["ALTER TABLE users ADD token uuid DEFAULT gen_random_uuid()"],
      ["ALTER TABLE users ALTER code TYPE varchar(5)"],
      ["VACUUM FULL orders", /plain VACUUM/],
      ["REFRESH MATERIALIZED VIEW totals", /CONCURRENTLY/],
    ],
    quiet: [
      "ALTER TABLE users ALTER code TYPE varchar(20); ALTER TABLE users ALTER code TYPE text",
      "ALTER TABLE small ALTER id TYPE bigint",
    ],
  },
  LOCK_HELD: {
    fires: [
      [
        "ALTER TABLE users ADD x int;\nUPDATE users SET x = 1 WHERE id <= 5000",
        /lock of line 1 blocks reads and writes of public.users.*about 5,000 rows/,
      ],
    ],
    quiet: [
      "ALTER TABLE users ADD x int; COMMIT; UPDATE users SET x = 1 WHERE id <= 5000",
      "ALTER TABLE users ADD x int; UPDATE users SET x = 1 WHERE id = 1",
    ],
  },
  DROP_TABLE: {
    fires: [
      ["DROP TABLE orders CASCADE", /orders \(about 20,000 rows\), and with it materialized view public.totals/],
      ["DROP TABLE events", /^drops public.events \(/],
    ],
    quiet: [`${NEW} DROP TABLE notes; DROP TABLE IF EXISTS never`],
  },
  DROP_COLUMN: {
    fires: [
      ["ALTER TABLE users DROP code", /code of public.users/],
      ["DROP TYPE mood CASCADE", /m of public.users.*type public.mood/],
    ],
    quiet: ["ALTER TABLE users ADD x int; ALTER TABLE users DROP x; ALTER TABLE users DROP CONSTRAINT has_age"],
  },
  DROP_OBJECT: {
    fires: [
      ["DROP VIEW people", /view public.people/],
      ["DROP FUNCTION twice", /function public.twice\(integer\)/],
    ],
    quiet: ["DROP VIEW people; CREATE VIEW people AS SELECT 1 AS id"],
  },
  RENAME: {
    fires: [
      ["ALTER TABLE users RENAME TO folk", /table public.users to public.folk/],
      ["ALTER TABLE events RENAME kind TO sort", /^renames column public.events.kind to sort,/],
      ["ALTER TYPE mood RENAME VALUE 'ok' TO 'fine'", /label 'ok'/],
      ["ALTER SCHEMA public RENAME TO app", /^renames schema public to schema app,/],
    ],
    quiet: [`${NEW} ALTER TABLE notes RENAME body TO text; ALTER INDEX users_code RENAME TO by_code`],
  },
  TRUNCATE: {
    fires: [
      ["TRUNCATE users CASCADE", /public.small \(1 row\), public.users/],
      ["TRUNCATE events", /^removes every row of public.events \(about 20,000/],
    ],
    quiet: [`${NEW} TRUNCATE notes`],
  },
  NO_WHERE: {
    fires: [
      ["DELETE FROM events", /every row of public.events \(about 20,000 rows\)/],
      ["UPDATE small SET name = (SELECT 'where' WHERE true)"],
      ["WITH gone AS (DELETE FROM orders RETURNING id) SELECT count(*) FROM gone"],
      ["DO $$ BEGIN DELETE FROM empty; END $$"],
    ],
    quiet: [
      "DELETE FROM orders WHERE id = 1",
      `${NEW} DELETE FROM notes`,
      "CREATE FUNCTION wipe() RETURNS void LANGUAGE sql AS 'DELETE FROM orders'",
    ],
  },
  AFFECTED_ROWS: {
    fires: [
      [
        "UPDATE orders o SET note = CASE WHEN id IS DISTINCT FROM 1 THEN 'a' END WHERE o.id BETWEEN 1 AND 15000 AND true",
        /about 15,000 rows/,
      ],
      ["DELETE FROM orders USING users u WHERE u.id = user_id RETURNING 1", /about 20,000 rows/],
      ["INSERT INTO empty (id) SELECT id FROM users ON CONFLICT DO NOTHING", /adds about 20,000 rows/],
      ["UPDATE users SET age = 2 WHERE ssn < 's2'", /up to 20,000 rows/],
      ["UPDATE users SET age = 2 WHERE id < twice(5)", /up to 20,000 rows/],
    ],
    quiet: [
      "UPDATE users SET age = 2 WHERE id <= 10",
      "ALTER TABLE users ADD x int; UPDATE users SET x = 1 WHERE x IS NULL AND id < 10",
    ],
  },
  MASKED_COPY: {
    fires: [
      ["UPDATE users SET email = lower(ssn) WHERE id = 1", /public.users.ssn into public.users.email/],
      ["INSERT INTO small (id, name) SELECT id, number FROM people WHERE id = 2", /into public.small.name/],
      ["CREATE TEMP TABLE t AS SELECT u FROM users u"],
      [
        "UPDATE small s SET (user_id, name) = (SELECT id, ssn FROM users WHERE id = s.id) WHERE id = 1",
        /ssn into public.small.name, which/,
      ],
      [
        "WITH gone AS (DELETE FROM users WHERE id = 9 RETURNING *) INSERT INTO orders SELECT id, id, ssn FROM gone WHERE id = 9",
        /orders.note/,
      ],
    ],
    quiet: [
      "UPDATE users SET ssn = upper(ssn), email = code WHERE id = 1",
      "CREATE VIEW v AS SELECT ssn FROM users",
      "CREATE TEMP TABLE t AS SELECT email FROM users WHERE ssn > ''",
    ],
  },
  NO_PRIMARY_KEY: {
    fires: [
      ["SELECT 1;\nCREATE TABLE t (id int)", /public.t has no primary key/],
      ["ALTER TABLE empty DROP CONSTRAINT empty_pkey"],
    ],
    quiet: [
      "CREATE TABLE t (id int); ALTER TABLE t ADD PRIMARY KEY (id); CREATE TEMP TABLE u (id int); ALTER TABLE loose ADD x int",
    ],
  },
  FOREIGN_KEY_WITHOUT_INDEX: {
    fires: [
      [
        "CREATE TABLE t (id int PRIMARY KEY, u int);\nALTER TABLE t ADD FOREIGN KEY (u) REFERENCES users",
        /index on \(u\)/,
      ],
    ],
    quiet: ["CREATE TABLE t (id int PRIMARY KEY, u int REFERENCES users); CREATE INDEX ON t (u, id)"],
  },
};
