import { expect, test } from "vitest";
import { prepareScript } from "../../../src/changes/migrate/script/script.ts";
import { loadParser } from "../../../src/sql/parser.ts";

const parser = await loadParser();

function describeStep({ kind, first, next, operation, commits, mayLeaveTransaction }) {
  if (kind === "non-transactional") return `${operation.kind} ${first}`;
  if (mayLeaveTransaction) return `single ${first}`;
  return `${commits ? "commit" : "rollback"} ${first}-${next - 1}`;
}

test.for([
  ["SELECT 1; SELECT 2", ["commit 0-1"]],
  ["SELECT 1; CREATE INDEX CONCURRENTLY ON t (a); SELECT 2", ["commit 0-0", "create-index 1", "commit 2-2"]],
  ["BEGIN; SELECT 1; ROLLBACK; SELECT 2", ["rollback 0-2", "commit 3-3"]],
  ["BEGIN; SELECT 1; COMMIT AND CHAIN; SELECT 2; COMMIT", ["commit 0-2", "commit 3-4"]],
  ["SELECT 1; COMMIT; VACUUM t; BEGIN; SELECT 2", ["commit 0-1", "repeatable 2", "commit 3-4"]],
  ["DO $$ BEGIN COMMIT; END $$; CALL p()", ["routine 0", "commit 1-1"]],
  ["-- txn-mode = off\nSELECT 1; CALL p(); BEGIN; CALL p(); COMMIT", ["single 0", "routine 1", "commit 2-4"]],
  ["-- migrate:up\nSELECT 1;\n-- migrate:down\nDROP TABLE t;", ["commit 0-0"]],
  ["-- only a comment", []],
])("%j runs as %j", ([text, steps]) => {
  expect(prepareScript(parser, text).steps.map(describeStep)).toEqual(steps);
});

test.for([
  ["BEGIN; VACUUM t; COMMIT", 7, /cannot run inside BEGIN/],
  ["BEGIN; BEGIN; COMMIT", 7, /open already/],
  ["SELECT 1; ROLLBACK", 10, /has no BEGIN/],
  ["SELECT 1; BEGIN; SELECT 2", 10, /never ended/],
  ["SELECT 1;\n\\i other.sql", 10, /command of psql/],
  ["SELECT 1;\n-- txn-mode = off\n", 10, /above the first statement/],
])("%j is refused at offset %i", ([text, offset, message]) => {
  expect(() => prepareScript(parser, text)).toThrow(
    expect.objectContaining({ offset, message: expect.stringMatching(message) }),
  );
});
