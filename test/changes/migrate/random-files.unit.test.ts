import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ScriptProblem } from "../../../src/changes/layouts/sections.ts";
import { prepareScript } from "../../../src/changes/migrate/script/script.ts";
import { loadParser } from "../../../src/sql/parser.ts";
import { holds } from "../../support/properties.ts";

test("a file is refused, or its steps hold each statement of its up sections once, in order", async () => {
  const parser = await loadParser();
  const statements = ["SELECT 1;", "VACUUM;", "BEGIN;", "COMMIT;", "ROLLBACK;", "COMMIT AND CHAIN;", "CALL f();"];
  const line = fc.constantFrom(...statements, "-- migrate:up", "-- migrate:down", "-- txn-mode = off");
  let accepted = 0;
  await holds(
    fc.property(fc.array(line, { maxLength: 7 }), (lines) => {
      const isUp = (index) => lines.slice(0, index).findLast((one) => one.includes("migrate:")) !== "-- migrate:down";
      try {
        const { text, steps, statements: found } = prepareScript(parser, lines.join("\n"));
        const run = steps
          .flatMap(({ first, next }) => [...found.between(first, next)])
          .map(({ start, end }) => `${text.slice(start, end)};`);
        expect(run).toEqual(lines.filter((one, index) => statements.includes(one) && isUp(index)));
        accepted++;
      } catch (error) {
        if (!(error instanceof ScriptProblem)) throw error;
      }
    }),
  );
  expect(accepted).toBeGreaterThan(400);
});
