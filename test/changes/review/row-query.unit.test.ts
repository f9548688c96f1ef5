import { expect, test } from "vitest";
import { parseParts } from "../../../src/changes/review/rehearsal/statement-parts.ts";
import { writesOf } from "../../../src/changes/review/rehearsal/writes.ts";
import { loadParser } from "../../../src/sql/parser.ts";

const parser = await loadParser();
const compact = (sql) => sql.replace(/\s+/g, " ").trim();
const writesIn = (sql) => parseParts(parser, sql).flatMap(writesOf);

test.for([
  ["UPDATE t SET a = 1 WHERE b = 2 AND c BETWEEN 1 AND 5", "SELECT FROM t", ["b = 2", "c BETWEEN 1 AND 5"]],
  [
    "UPDATE t x SET a = b IS DISTINCT FROM c FROM u WHERE x.id = u.id RETURNING a",
    "SELECT FROM t x , u",
    ["x.id = u.id"],
  ],
  ["DELETE FROM t USING u WHERE a AND b OR c", "SELECT FROM t , u", ["a AND b OR c"]],
  [
    "DELETE FROM t WHERE CASE WHEN a AND b THEN c END AND t.where",
    "SELECT FROM t",
    ["CASE WHEN a AND b THEN c END", "t.where"],
  ],
  ["INSERT INTO t (a) SELECT b FROM u ON CONFLICT DO NOTHING", "SELECT FROM ( SELECT b FROM u ) inserted", []],
  ["MERGE INTO t USING u ON t.id = u.id WHEN MATCHED THEN DELETE", "SELECT FROM t RIGHT JOIN u ON t.id = u.id", []],
  [
    "WITH gone AS (DELETE FROM t WHERE a RETURNING id) INSERT INTO u SELECT id FROM gone",
    "WITH gone AS (SELECT id FROM t WHERE a ) SELECT FROM ( SELECT id FROM gone ) inserted",
    [],
  ],
])("the rows of %s are asked for without a write", ([sql, select, conditions]) => {
  const { rowQuery } = writesIn(sql).at(-1);
  expect([compact(rowQuery.select), rowQuery.conditions.map(compact)]).toEqual([select, conditions]);
});

test("the writes inside a DO block are found, and those in a function's body are not", () => {
  expect(writesIn("DO $$ BEGIN DELETE FROM t; END $$")).toMatchObject([{ verb: "DELETE", unfiltered: true }]);
  expect(writesIn("CREATE FUNCTION f() RETURNS void LANGUAGE sql AS 'DELETE FROM t'")).toEqual([]);
});
