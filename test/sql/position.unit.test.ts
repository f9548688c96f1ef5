import { expect, test } from "vitest";
import { positionAt } from "../../src/sql/position.ts";

test("a position counts code points, cuts a long line and hides a password", () => {
  expect(positionAt("a\r\n😀 b", 6)).toEqual({ line: 2, column: 3, sourceLine: "😀 b", sourceColumn: 3 });
  const { sourceLine, sourceColumn } = positionAt(`${"x".repeat(500)}!${"y".repeat(500)}`, 500);
  expect([sourceLine.length < 200, sourceLine[sourceColumn - 1]]).toEqual([true, "!"]);
  expect(positionAt("CREATE ROLE r PASSWORD 'it''s' oops", 31).sourceLine).toBe("CREATE ROLE r PASSWORD '*****' oops");
});
