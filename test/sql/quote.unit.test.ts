import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ScriptProblem } from "../../src/changes/layouts/sections.ts";
import { prepareScript } from "../../src/changes/migrate/script/script.ts";
import { matchesAny } from "../../src/changes/schema/files/ignore-patterns.ts";
import { names } from "../../src/names.ts";
import { parseConnectionUrl } from "../../src/postgres/url.ts";
import { loadParser } from "../../src/sql/parser.ts";
import { quoteIdentifier, quoteLiteral } from "../../src/sql/quote.ts";

const awkward = fc
  .array(fc.constantFrom(..."aZ0 /,%@:?#&=+'\"\\$;\n", "%2F", "%25", "--", "é", "😀"), { minLength: 1, maxLength: 8 })
  .map((pieces) => pieces.join(""));

const holds = (property) => fc.assert(property, { seed: 9, numRuns: 1000 });

test("PostgreSQL's parser reads a quoted name and a quoted text as they were", async () => {
  const parser = await loadParser();
  await holds(
    fc.property(awkward, awkward, (text, name) => {
      const [{ ResTarget }] = parser.statement(`SELECT ${quoteLiteral(text)} AS ${quoteIdentifier(name)}`).node
        .SelectStmt.targetList;
      expect([ResTarget.val.A_Const.sval.sval, ResTarget.name]).toEqual([text, name]);
    }),
  );
});

test("a database's name survives its resource name", async () => {
  await holds(
    fc.property(awkward, (database) => {
      const name = names.database.format({ instance: "a", database });
      expect([names.database.parse(name), names.database.within(`${name}/catalog`)]).toEqual(
        Array(2).fill({ instance: "a", database }),
      );
    }),
  );
});

test("a connection URL gives back its percent-encoded parts", async () => {
  await holds(
    fc.property(awkward, awkward, awkward, (user, password, database) => {
      const [u, p, d] = [user, password, database].map(encodeURIComponent);
      expect(parseConnectionUrl(`postgres://${u}:${p}@db.example.com/${d}`, "url")).toMatchObject({
        user,
        password,
        database,
      });
    }),
  );
});

test("an ignore pattern matches as its regular expression would", async () => {
  await holds(
    fc.property(fc.stringMatching(/^[ab*]{1,6}$/), fc.stringMatching(/^[ab]{0,6}$/), (glob, name) => {
      expect(matchesAny([`public.${glob}`], "public", name)).toBe(
        new RegExp(`^${glob.replaceAll("*", ".*")}$`).test(name),
      );
    }),
  );
});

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
