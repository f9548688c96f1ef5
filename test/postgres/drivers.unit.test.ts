import { expect, test } from "vitest";
import { directHost } from "../../src/postgres/drivers.ts";

test("Neon's pooler is bypassed, and nobody else's host is touched", () => {
  expect(["ep-a-1-pooler.c-2.aws.neon.tech", "db-pooler.example.com"].map(directHost)).toEqual([
    "ep-a-1.c-2.aws.neon.tech",
    "db-pooler.example.com",
  ]);
});
