import * as fc from "fast-check";
import { astVisitor, parseFirst } from "pgsql-ast-parser";
import { afterAll, expect, test } from "vitest";
import { createReading, queryAs, setMasks } from "../../support/reading.ts";
import { liveAnalyser } from "./live-analyser.ts";

const SCHEMA = `
  CREATE TABLE people (id int PRIMARY KEY, name text, secret text);
  CREATE TABLE notes (id int PRIMARY KEY, name text, body text);
  CREATE TABLE vault (id int, secret text, name text) PARTITION BY RANGE (id);
  CREATE TABLE vault_low PARTITION OF vault DEFAULT;
  CREATE VIEW swapped AS SELECT id, secret AS name, name AS secret FROM people;
  CREATE FUNCTION secret_of(k int) RETURNS text LANGUAGE plpgsql AS 'DECLARE r record; BEGIN SELECT * INTO r FROM people WHERE id = k; RETURN r.secret; END';
  CREATE FUNCTION pick(x text, y text) RETURNS text LANGUAGE sql STRICT RETURN x;
  INSERT INTO notes VALUES (1, 'Ann', '1'), (2, '7', 'x,y');`;
const rows = (a, b) =>
  `INSERT INTO people VALUES (1, 'Ann', ${a}), (2, '7', ${b}); INSERT INTO vault VALUES (1, ${b}, '1');`;
const MASKS = { "people.secret": "bb.default", "vault.secret": "bb.default" };

/** Every query has three columns: an integer and two texts. `random(n)` gives a number below n. */
function generate(random) {
  const pick = (...choices) => choices[random(choices.length)];
  const one = (...makers) => pick(...makers)();
  let serial = 0;

  const text = (seen, depth) => {
    const [alias, [id, ...texts]] = pick(...seen);
    const column = `${alias}.${pick(...texts)}`;
    const inner = () => text(seen, depth - 1);
    if (depth <= 0 || random(3) === 0) return column;
    return one(
      () => `upper(${inner()})`,
      () => `(${inner()} || ${inner()})`,
      () => `coalesce(${inner()}, 'none')`,
      () => `CASE WHEN ${condition(seen, depth - 1)} THEN 'yes' ELSE ${inner()} END`,
      () => `(${inner()})::int::text`,
      () => `(1 / (length(${inner()}) - 1))::text`,
      () => `pick(${inner()}, ${inner()})`,
      () => `secret_of(${alias}.${id})`,
      () =>
        pick(
          `to_jsonb(${alias})::text`,
          `(${alias}).${pick(...texts)}`,
          `(ROW(${alias}.*)).f${pick(2, 3)}`,
          `${alias}.to_json::text`,
        ),
      () => `(ARRAY[${inner()}, 'x'])[1]`,
      () => `(SELECT max(s.${pick("b", "c")}) FROM (${query(seen, depth - 1)}) s (a, b, c))`,
      () => `(SELECT ${inner()})`,
      () => `(${inner()}).${pick("length", "int4")}::text`,
      () =>
        `(SELECT (s.w).${pick("name", "secret")} FROM (SELECT ${pick("w", "w::people")} AS w FROM people w (id, secret, name) LIMIT 1) s)`,
      () => `(SELECT max((w::people).${pick("name", "secret")}) FROM people w (id, secret, name))`,
    );
  };

  const condition = (seen, depth) =>
    one(
      () => `${text(seen, depth)} ${pick("= '1'", "IS NULL", "< 'B'")}`,
      () => `EXISTS (${query(seen, depth - 1)})`,
      () => `${seen[0][0]}.${seen[0][1][0]} > 0`,
    );

  const source = (outer, depth) => {
    const alias = `r${serial++}`;
    const names = pick(["id", "name", "secret"], ["id", "secret", "name"], ["id", "a", "b"]);
    const [table, own] = pick(
      ["people", ["id", "name", "secret"]],
      ["swapped", ["id", "name", "secret"]],
      ["notes", ["id", "name", "body"]],
      ["notes", ["id", "name", "body"]],
      ["vault_low", ["id", "secret", "name"]],
    );
    if (depth > 0 && random(3) === 0) return [`(${query(outer, depth - 1)}) ${alias} (${names})`, [alias, names]];
    return random(3) === 0 ? [`${table} ${alias} (${names})`, [alias, names]] : [`${table} ${alias}`, [alias, own]];
  };

  function simple(outer, depth) {
    const [from, range] = source(outer, depth);
    const [alias, [id]] = range;
    const [other, otherRange] = source(outer, depth);
    const join = pick("", "", ` ${pick("", "LEFT", "FULL")} JOIN ${other} USING (id)`, `, ${other}`);
    const seen = [range, ...(join ? [otherRange] : []), ...outer];
    const named = () => `${text(seen, depth)}${pick("", "", " AS name", " AS secret")}`;
    const list = random(5) === 0 ? `${alias}.*` : `${alias}.${id}, ${named()}, ${named()}`;
    const where = random(4) === 0 ? ` WHERE ${condition(seen, depth)}` : "";
    return `SELECT ${random(12) === 0 ? "DISTINCT " : ""}${list} FROM ${from}${join}${where}`;
  }

  function query(outer, depth) {
    if (depth <= 0 || random(2) === 0) return simple(outer, depth);
    const inner = () => query(outer, depth - 1);
    const cte = `w${serial++}`;
    return one(
      () => `(${inner()}) ${pick("UNION ALL", "UNION ALL", "UNION", "EXCEPT")} (${inner()})`,
      () => `WITH ${cte} AS (${inner()}) SELECT * FROM ${cte}`,
      () =>
        `WITH RECURSIVE ${cte} (n, a, b) AS ((${inner()}) UNION ALL SELECT n + 1, b, a FROM ${cte} WHERE n < 2) SELECT * FROM ${cte}`,
      () =>
        `SELECT count(*)::int, min(a), string_agg(b, ',') FROM (${inner()}) g (n, a, b) GROUP BY ${pick("n", "n", "a")}`,
      () => `SELECT * FROM (${inner()}) o ORDER BY ${pick(1, 1, 2, 3)} LIMIT 3`,
    );
  }
  return query([], 1 + random(3));
}

const dice = await fc.sample(fc.noBias(fc.array(fc.nat(9999), { minLength: 2000, maxLength: 2000 })), {
  seed: Number(process.env.SEED ?? 20261220),
  numRuns: Number(process.env.RUNS ?? 150),
});
const queries = dice.map((throws) => generate((sides) => (throws.pop() ?? 0) % sides));

const { project, database, reader, query } = await createReading(SCHEMA + rows("'1'", "'Ann'"), MASKS);
const twin = await project.database(SCHEMA + rows("'zz,top'", "NULL"));
await setMasks(twin, MASKS);
const { span, serverNames, close } = await liveAnalyser(database);
afterAll(close);

test("result names are the server's", async () => {
  for (const text of queries) expect(span(text), text).toMatchObject({ names: await serverNames(text), problems: [] });
});

test("a second parser finds the same tables, wherever it can parse", () => {
  const bases = { swapped: "people", secret_of: "people", people: "people", notes: "notes", vault_low: "vault_low" };
  let compared = 0;
  for (const text of queries.filter(({ length }) => length < 600)) {
    const names = new Set();
    const visitor = astVisitor((visit) => ({
      tableRef: ({ name }) => names.add(bases[name]),
      call: (call) => names.add(bases[call.function.name]) && visit.super().call(call),
      withRecursive: ({ bind, in: body }) => [bind, body].map((part) => visit.statement(part)),
    }));
    try {
      visitor.statement(parseFirst(text));
    } catch {
      continue;
    }
    compared++;
    expect(span(text).tables, text).toEqual([...names].filter(Boolean).sort());
  }
  expect(compared).toBeGreaterThan(queries.length / 10);
});

test("replies are equal on two databases that differ only in masked values", { timeout: 600_000 }, async () => {
  const direct = (one, text) => one.sql(text).then(JSON.stringify, ({ message }) => message);
  let [telling, answered] = [0, 0];
  for (const text of queries) {
    const [reply, other] = await Promise.all([query(text), queryAs(reader.call, twin)(text)]);
    expect(reply, text).toEqual(other);
    expect(reply.error, text).not.toMatch(/disagree|cannot tell/);
    const [truth, otherTruth] = await Promise.all([direct(database, text), direct(twin, text)]);
    if (truth !== otherTruth) telling++;
    if (reply.error || !truth.startsWith("[")) continue;
    answered++;
    // What is not masked is what the server says.
    const clear = (rows) => rows.map((row) => String(row.filter((_, at) => !reply.masked[at].semanticTypeId))).sort();
    if (!text.includes("LIMIT") && !text.includes("string_agg"))
      expect(clear(reply.cells), text).toEqual(clear(JSON.parse(truth)));
  }
  expect(Math.min(telling, answered)).toBeGreaterThan(queries.length / 4);
});
