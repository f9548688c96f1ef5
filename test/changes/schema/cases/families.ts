const parent = (columns = "", by = "RANGE (id)") =>
  `CREATE TABLE p (id int NOT NULL, s text ${columns}) PARTITION BY ${by};`;
const part = (name, from, to, more = "") =>
  `CREATE TABLE ${name} PARTITION OF p ${more} FOR VALUES FROM (${from}) TO (${to});`;
const PARTS = part("p1", 0, 10) + part("p2", 10, 20);
const P = parent() + PARTS;
const withRows = (name, from, to) => ({
  name,
  from,
  to,
  rows: "INSERT INTO p (id, s) VALUES (1, 'x'), (11, 'y')",
  keeps: "SELECT id::text, s FROM p ORDER BY id",
});
const TRIGGER =
  "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'; CREATE TRIGGER g BEFORE INSERT ON p FOR EACH ROW EXECUTE FUNCTION f();";
const REFERRED = "CREATE TABLE r (id int PRIMARY KEY); INSERT INTO r VALUES (1), (11);";
const TRIMMINGS = `ALTER TABLE p ADD PRIMARY KEY (id), ADD CHECK (id >= 0); CREATE INDEX ON p (s); ${REFERRED}
  ALTER TABLE p ADD FOREIGN KEY (id) REFERENCES r; CREATE TABLE o (id int REFERENCES p); ${TRIGGER}`;
const BASE = "CREATE TABLE b (id int, s text);";

export const familyCases = [
  withRows("a partitioned table gets keys, indexes, checks and triggers", P + REFERRED, P + TRIMMINGS),
  withRows(
    "partitions come and go under all that",
    P + part("p3", 20, 30) + TRIMMINGS,
    `${P}${part("p4", 30, 40, "(s DEFAULT 'own', CHECK (s <> ''))")} CREATE TABLE rest PARTITION OF p DEFAULT; ${TRIMMINGS} CREATE INDEX own ON p4 (lower(s))`,
  ),
  withRows(
    "a partition is detached, and keeps what it had",
    P + part("p3", 20, 30) + TRIMMINGS,
    `${P}${part("p3", 20, 30)}${TRIMMINGS} ALTER TABLE p DETACH PARTITION p3`,
  ),
  withRows(
    "a bare table is attached",
    `${P}${TRIMMINGS} CREATE TABLE p3 (s text, id bigint, extra int)`,
    P + part("p3", 20, 30) + TRIMMINGS,
  ),
  withRows("a bound changes", P + TRIMMINGS, parent() + part("p1", 0, 5) + part("p2", 5, 99) + TRIMMINGS),
  withRows(
    "columns change through the parent",
    `${parent(", gone int, n int DEFAULT 1")}${PARTS} CREATE INDEX ix ON p (n); ALTER INDEX p1_n_idx RENAME TO mine; ALTER TABLE p2 ALTER n SET NOT NULL`,
    `${parent("NOT NULL, n bigint DEFAULT 2, added text DEFAULT 'd'")}${PARTS} CREATE INDEX ix ON p (n); ALTER INDEX p1_n_idx RENAME TO mine; ALTER TABLE p1 ALTER added DROP DEFAULT;
     ALTER TABLE p2 ALTER added SET DEFAULT 'e', ALTER n SET DEFAULT 3; COMMENT ON COLUMN p2.added IS 'c'`,
  ),
  withRows(
    "a child stays NOT NULL when its parent stops",
    parent("NOT NULL") + PARTS,
    `${P} ALTER TABLE p1 ALTER s SET NOT NULL`,
  ),
  withRows(
    "partitions' own indexes are adopted",
    `${P} CREATE INDEX one ON p1 (s); ALTER TABLE p2 ADD CONSTRAINT two PRIMARY KEY (id)`,
    `${P} CREATE INDEX one ON p1 (s); ALTER TABLE p2 ADD CONSTRAINT two PRIMARY KEY (id); CREATE INDEX whole ON p (s); ALTER TABLE p ADD PRIMARY KEY (id)`,
  ),
  withRows(
    "a partition's primary key serves its parent's unique key",
    P,
    `${P} ALTER TABLE p1 ADD PRIMARY KEY (id); ALTER TABLE p ADD UNIQUE (id); ALTER TABLE p2 ADD PRIMARY KEY (id)`,
  ),
  withRows(
    "a partitioned index changes, has a twin, or is incomplete",
    `${P} CREATE INDEX ix ON p (s); CREATE INDEX late ON p (id, s)`,
    `${P} CREATE INDEX ix ON p (s DESC); CREATE INDEX a ON p (id); CREATE INDEX b ON p (id); CREATE INDEX late ON ONLY p (id, s); CREATE INDEX half ON p1 (id, s); ALTER INDEX late ATTACH PARTITION half`,
  ),
  withRows(
    "a partition gets partitions",
    P + TRIMMINGS,
    `${parent()}${part("p1", 0, 10)} CREATE TABLE p2 PARTITION OF p FOR VALUES FROM (10) TO (20) PARTITION BY HASH (id);
    CREATE TABLE h0 PARTITION OF p2 FOR VALUES WITH (MODULUS 2, REMAINDER 0); CREATE TABLE h1 PARTITION OF p2 FOR VALUES WITH (MODULUS 2, REMAINDER 1); ${TRIMMINGS}`,
  ),
  withRows(
    "a table becomes partitioned",
    ...["", "PARTITION BY RANGE (id)"].map(
      (by) => `CREATE TABLE p (id int, s text, n serial) ${by}; ${by && PARTS} ${TRIMMINGS}
    CREATE VIEW v AS TABLE p; GRANT SELECT ON p TO reader; ALTER TABLE p ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY y ON p USING (id > 5)`,
    ),
  ),
  withRows(
    "the partition key changes",
    P,
    `${parent("", "LIST (s)")} CREATE TABLE p1 PARTITION OF p FOR VALUES IN ('y'); CREATE TABLE p2 PARTITION OF p DEFAULT`,
  ),
  withRows("the key's column changes type", P + TRIMMINGS, P.replace("id int", "id bigint") + TRIMMINGS),
  { name: "a partitioned table with all its parts, from nothing", from: "", to: P + TRIMMINGS },
  {
    name: "heirs follow their parent's columns",
    rows: "INSERT INTO c (id, s, own) VALUES (1, 'x', 2)",
    keeps: "SELECT id::text, s, own FROM c",
    from: "CREATE TABLE b (id int, s text, gone int); CREATE TABLE c (own int) INHERITS (b); CREATE TABLE d () INHERITS (c)",
    to: `CREATE TABLE b (id bigint NOT NULL CHECK (id > 0), s text DEFAULT 's', n int DEFAULT 1); CREATE TABLE c (own int) INHERITS (b); CREATE TABLE d () INHERITS (c);
      ALTER TABLE ONLY c ALTER s SET DEFAULT 'c'; ALTER TABLE d ALTER n SET NOT NULL; CREATE TABLE m (x int); CREATE TABLE e (s text, y int) INHERITS (b, m); ALTER TABLE e ALTER n DROP DEFAULT`,
  },
  {
    name: "a table starts and stops inheriting",
    from: `${BASE} CREATE TABLE c (id int, s text)`,
    to: `${BASE} ALTER TABLE b ADD CONSTRAINT k CHECK (id > 0); CREATE TABLE c (id int, s text, CONSTRAINT k CHECK (id > 0)) INHERITS (b)`,
  },
  {
    name: "an heir keeps a column that its parent loses",
    from: `${BASE} CREATE TABLE c (s text) INHERITS (b)`,
    to: "CREATE TABLE b (id int); CREATE TABLE c (s text) INHERITS (b)",
    rows: "INSERT INTO c VALUES (1, 'x')",
    keeps: "SELECT s FROM c",
  },
];
